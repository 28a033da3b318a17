const MOST_DIGITS = 9;

/**
 * The decimal with the fewest digits that reads back as this float32, as a double that prints those digits.
 * This is the plain way; printFloat32s has a faster one for the usual magnitudes.
 */
export function shortestFloat32(value: number): number {
  if (!Number.isFinite(value) || value === 0) return value;
  const magnitude = Math.abs(value);
  for (let digits = 1; digits <= MOST_DIGITS; digits++) {
    const [mantissa = '', exponent] = magnitude.toExponential(digits - 1).split('e');
    const nearest = Number(mantissa.replace('.', ''));
    // At a power of two the gap below is half the gap above, so the next decimal up may fit where the nearest does not.
    for (const candidate of [nearest, nearest + 1]) {
      const decimal = Number(`${candidate}e${Number(exponent) - digits + 1}`);
      if (Math.fround(decimal) === magnitude) return Math.sign(value) * decimal;
    }
  }
  return value;
}
