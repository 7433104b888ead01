const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;
/** Those that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const LONGEST = 30;

/**
 * Parses bytes such as -1.5e-07 without making a string: exactly up to 15 digits, and to within a few
 * units in the last place beyond. NaN for any other spelling, and for very large or small exponents.
 */
export function parseDecimal(bytes: Uint8Array, start: number, end: number, allowPoint: boolean): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === POINT && allowPoint && point < 0 && at > first) point = at;
    else break;
  }
  if (at === first || end - start > LONGEST) return Number.NaN;
  let power = point < 0 ? 0 : point + 1 - at;
  if (at < end) {
    const sign = bytes[at + 1];
    const [tens, ones] = [bytes[at + 2] - ZERO, bytes[at + 3] - ZERO];
    const isExponent =
      (bytes[at] | LOWER_CASE_BIT) === LOWER_E && (sign === PLUS || sign === MINUS) && end - at === 4;
    if (!(isExponent && tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9)) return Number.NaN;
    power += (sign === MINUS ? -1 : 1) * (10 * tens + ones);
  }
  if (Math.abs(power) >= POWERS_OF_TEN.length) return Number.NaN;
  const value = power < 0 ? digits / POWERS_OF_TEN[-power] : digits * POWERS_OF_TEN[power];
  return first === start ? value : -value;
}
