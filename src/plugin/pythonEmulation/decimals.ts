// Python rounds a float by its exact value, and a tie to the even side. JavaScript's `toFixed` does not.
import { spend } from './budget.js';

/** Beyond this many places, a double has no more digits. */
const MAX_PLACES = 1100;

/** The quotient of two positive numbers, rounded. */
export function divideToEven(dividend: bigint, divisor: bigint): bigint {
  const [quotient, twiceRest] = [dividend / divisor, 2n * (dividend % divisor)];
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The magnitude of a finite float, exactly. */
export function fractionOf(value: number): [dividend: bigint, divisor: bigint] {
  let [whole, halvings] = [Math.abs(value), 0];
  for (; !Number.isInteger(whole); halvings++) whole *= 2;
  spend(4 + halvings / 16);
  return [BigInt(whole), 1n << BigInt(halvings)];
}

/** The magnitude of a finite float, times ten to the power of `places`, rounded. */
export function scaled(value: number, places: number): bigint {
  if (Math.abs(places) > MAX_PLACES) throw new Error(`a number cannot have more than ${MAX_PLACES} places`);
  spend(Math.abs(places) / 16);
  const power = 10n ** BigInt(Math.abs(places));
  const [dividend, divisor] = fractionOf(value);
  return places < 0 ? divideToEven(dividend, divisor * power) : divideToEven(dividend * power, divisor);
}

export function roundFloat(value: number, places: number): number {
  if (!Number.isFinite(value) || value === 0 || places > MAX_PLACES) return value;
  const least = Math.max(places, -MAX_PLACES);
  return Math.sign(value) * Number(`${scaled(value, least)}e${-least}`);
}

/** Of the magnitude, like the next two. */
export function fixed(value: number, places: number): string {
  const digits = String(scaled(value, places)).padStart(places + 1, '0');
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

export function scientific(value: number, places: number): { mantissa: string; exponent: number } {
  let exponent = Number(value.toExponential(20).split('e')[1]);
  // Rounding may carry into one more digit.
  if (String(scaled(value, places - exponent)).length > places + 1) exponent++;
  const digits = String(scaled(value, places - exponent)).padEnd(places + 1, '0');
  return { mantissa: places === 0 ? digits : `${digits.charAt(0)}.${digits.slice(1)}`, exponent };
}
