// @ts-check
// Reads and prints the cells of a rate matrix. Nothing here touches the DOM.
//
// Python parses what the user types. If that is not a number, the draft keeps the text, so that it
// can be shown and corrected. The diagonal is never read, because the rest of its row implies it.

import { formatNumber } from "../core/numbers.js";

/** @typedef {number | string} Cell */

const CELL_CHARACTERS = 7; // A cell is this wide. It would cut the exponent off a longer text.

/**
 * Say whether a cell holds a number that can be a rate.
 * @param {Cell} cell
 * @returns {cell is number}
 */
export function isValidRate(cell) {
  return typeof cell === "number" && cell >= 0;
}

/**
 * Return a cell's rate, counting a mistake as zero.
 * @param {Cell} cell
 */
export function rateOf(cell) {
  return isValidRate(cell) ? cell : 0;
}

/**
 * @param {Cell[][]} matrix
 * @param {number} state
 */
function ratesOutOf(matrix, state) {
  return matrix[state].filter((_, other) => other !== state).map(rateOf);
}

/**
 * Return the total rate of leaving a state.
 * @param {Cell[][]} matrix
 * @param {number} state
 */
export function exitRate(matrix, state) {
  return ratesOutOf(matrix, state).reduce((sum, rate) => sum + rate, 0);
}

/**
 * Return the largest rate, or a tiny number if all are zero, so that it is safe to divide by.
 * @param {Cell[][]} matrix
 */
export function largestRate(matrix) {
  const rowMaxima = matrix.map((_, state) => Math.max(...ratesOutOf(matrix, state)));
  return Math.max(1e-300, ...rowMaxima);
}

/**
 * Say whether two matrices agree everywhere off the diagonal.
 * @param {Cell[][]} one
 * @param {Cell[][]} other
 */
export function haveSameRates(one, other) {
  return one.every((cells, from) =>
    cells.every((cell, to) => from === to || cell === other[from][to]),
  );
}

/**
 * Print a cell with as many digits as fit.
 * @param {Cell} cell
 */
export function formatCell(cell) {
  if (typeof cell !== "number") return cell;
  const plain = [6, 5, 4, 3, 2].map((digits) => formatNumber(cell, digits));
  const candidates = [...plain, cell.toExponential(1)];
  return candidates.find((text) => text.length <= CELL_CHARACTERS) ?? cell.toExponential(0);
}

/**
 * Say whether a pasted text holds several cells, as one that was copied from a spreadsheet does.
 * @param {string} text
 */
export function hasSeveralCells(text) {
  return /[\t\n;]/.test(text.trim());
}
