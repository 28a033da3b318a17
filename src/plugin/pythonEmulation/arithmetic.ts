import { spend } from './budget.js';
import { fractionOf } from './decimals.js';
import { floatOf, unsupported } from './values.js';

type Numeric = bigint | number;

export const MAX_INTEGER_BITS = 4096;
const INTEGER_LIMIT = 1n << BigInt(MAX_INTEGER_BITS);
const WORD_LIMIT = 1n << 128n;
const BITWISE = ['&', '|', '^', '<<', '>>'];

export function checkedInteger(value: bigint): bigint {
  if (magnitude(value) >= INTEGER_LIMIT) throw new Error(`an integer would have more than ${MAX_INTEGER_BITS} bits`);
  if (magnitude(value) >= WORD_LIMIT) spend(MAX_INTEGER_BITS / 64);
  return value;
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Rounded once, as Python does, even beyond 2^53. */
export function divideIntegers(a: bigint, b: bigint): number {
  if (Number.isSafeInteger(Number(a)) && Number.isSafeInteger(Number(b))) return Number(a) / Number(b);
  const shift = Math.max(0, 66 + magnitude(b).toString(2).length - magnitude(a).toString(2).length);
  const scaled = magnitude(a) << BigInt(shift);
  // The lowest bit stands for the remainder, so that a near tie is not taken for one.
  const quotient = (scaled / magnitude(b)) | BigInt(scaled % magnitude(b) !== 0n);
  return ((a < 0n !== b < 0n ? -1 : 1) * floatOf(quotient)) / 2 ** shift;
}

/** V8's own is often a bit off: it gives 9.999999999999999e-5 for `10 ** -4`. */
function floatPower(base: number, exponent: number): number {
  const rough = base ** exponent;
  if (exponent === 2) return base * base;
  const isOrdinary = Math.abs(rough) > 1e-280 && Math.abs(rough) < 1e280;
  if (!isOrdinary || !Number.isInteger(exponent) || exponent === 0 || Math.abs(exponent) > 300) return rough;
  const [whole, divisor] = fractionOf(base);
  spend(Math.abs(exponent) * 8);
  const [above, below] = [whole ** BigInt(Math.abs(exponent)), divisor ** BigInt(Math.abs(exponent))];
  return Math.sign(rough) * (exponent > 0 ? divideIntegers(above, below) : divideIntegers(below, above));
}

function onFloats(operator: string, a: number, b: number): number {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  if (operator === '/') return a / b;
  if (operator === '**') {
    const power = a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : floatPower(a, b);
    if (Number.isFinite(a) && Number.isFinite(b) && !Number.isFinite(power))
      throw new Error('the power is not a real number in range');
    return power;
  }
  // The remainder takes the divisor's sign.
  const rest = a % b;
  const isWrapped = rest !== 0 && rest < 0 !== b < 0;
  if (operator === '%') return isWrapped ? rest + b : rest === 0 ? 0 * Math.sign(b) : rest;
  // The quotient is nearly whole. Python rounds a half down.
  return -Math.round(Number(isWrapped) - (a - rest) / b) || 0 * (a / b);
}

function onIntegers(operator: string, a: bigint, b: bigint): Numeric {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  if (operator === '/') return divideIntegers(a, b);
  if (operator === '**') {
    if (b < 0n) return onFloats(operator, floatOf(a), floatOf(b));
    if (magnitude(a) <= 1n) return a ** (b === 0n ? b : 2n - (b % 2n));
    return BigInt(magnitude(a).toString(2).length - 1) * b > MAX_INTEGER_BITS ? INTEGER_LIMIT : a ** b;
  }
  const rest = ((a % b) + b) % b;
  return operator === '%' ? rest : (a - rest) / b;
}

function onBits(operator: string, a: bigint, b: bigint): bigint {
  if (operator === '&') return a & b;
  if (operator === '|') return a | b;
  if (operator === '^') return a ^ b;
  if (b < 0n) throw new Error('a shift cannot be negative');
  const count = b > MAX_INTEGER_BITS ? BigInt(MAX_INTEGER_BITS) : b;
  return operator === '<<' ? a << count : a >> count;
}

export function arithmetic(operator: string, a: Numeric, b: Numeric): Numeric {
  if (['/', '//', '%'].includes(operator) && Number(b) === 0) throw new Error('division by zero');
  if (typeof a !== 'bigint' || typeof b !== 'bigint')
    return BITWISE.includes(operator) ? unsupported(`"${operator}"`, a, b) : onFloats(operator, floatOf(a), floatOf(b));
  const result = (BITWISE.includes(operator) ? onBits : onIntegers)(operator, checkedInteger(a), checkedInteger(b));
  return typeof result === 'bigint' ? checkedInteger(result) : result;
}
