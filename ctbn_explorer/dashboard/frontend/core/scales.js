// @ts-check
// Maps from data to pixels, and round values at which to label an axis.

import { withoutRoundingError } from "./numbers.js";

// A tick that lies on the end of an axis is kept, whichever way the division was rounded.
const TOLERANCE = 1e-9;

/**
 * Return the linear function that maps the ends of a domain to the ends of a range.
 * @param {number[]} domain
 * @param {number[]} range
 * @returns {(value: number) => number}
 */
export function linearScale([from, to], [near, far]) {
  return (value) => near + ((value - from) / (to - from)) * (far - near);
}

/**
 * Return a scale that is linear in the logarithm of the value.
 * @param {number[]} domain
 * @param {number[]} range
 * @returns {(value: number) => number}
 */
export function logScale(domain, range) {
  const linear = linearScale(domain.map(Math.log), range);
  return (value) => linear(Math.log(value));
}

/**
 * Round a step up to 1, 2 or 5 times a power of ten. An excess of 0.1% is not rounded up.
 * @param {number} rough
 */
export function niceStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  const factor = [1, 2, 5].find((candidate) => candidate * power >= rough * 0.999);
  return power * (factor ?? 10);
}

/**
 * Return evenly spaced round values that divide [start, end] into at most `maxSteps` steps.
 * @param {number} start
 * @param {number} end
 * @param {number} maxSteps
 */
export function linearTicks(start, end, maxSteps) {
  const step = niceStep((end - start) / Math.max(maxSteps, 1));
  const first = Math.ceil(start / step - TOLERANCE);
  const last = Math.floor(end / step + TOLERANCE);
  const length = last - first + 1;
  return Array.from({ length }, (_, i) => withoutRoundingError((first + i) * step));
}

/**
 * Return ticks for a log axis: 1, 2 and 5 in each decade if they fit, or else 1 and 3, or else 1.
 * @param {number} from
 * @param {number} to
 * @param {number} maxTicks
 */
export function logTicks(from, to, maxTicks) {
  /** @param {number[]} digits */
  function ticksAt(digits) {
    const values = [];
    for (let power = Math.floor(Math.log10(from)); power <= Math.log10(to); power += 1) {
      for (const digit of digits) values.push(Number(`${digit}e${power}`));
    }
    return values.filter((value) => value >= from && value <= to);
  }
  const choices = [ticksAt([1, 2, 5]), ticksAt([1, 3])];
  return choices.find((ticks) => ticks.length <= maxTicks) ?? ticksAt([1]);
}
