// @ts-check
// Small helpers for limiting, rounding and printing numbers.

/**
 * Return the number in [low, high] that is nearest to `value`. If low > high, return `high`.
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/**
 * Round to a number of significant digits.
 * @param {number} value
 * @param {number} digits
 */
export function roundToDigits(value, digits) {
  return Number(value.toPrecision(digits));
}

/**
 * Remove the error of binary arithmetic from a short decimal, so that 0.1 + 0.2 gives 0.3.
 * @param {number} value
 */
export function withoutRoundingError(value) {
  return roundToDigits(value, 12);
}

/**
 * Print a number to at most this many significant digits, with no trailing zeros.
 * @param {number} value
 */
export function formatNumber(value, digits = 3) {
  return String(roundToDigits(value, digits));
}
