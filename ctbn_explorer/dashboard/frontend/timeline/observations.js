// @ts-check
// Reads and builds observations. Nothing here touches the DOM.

/** @import { Observation, TimeRange } from "../core/types.js" */

/**
 * Return the times at which an observation starts and ends. They are equal for a point.
 * @param {Observation} observation
 * @returns {TimeRange}
 */
export function timeRange({ time = NaN, start, end }) {
  return [start ?? time, end ?? time];
}

/** @param {Observation} observation */
export function isInterval(observation) {
  return observation.end !== undefined;
}

/**
 * Return an interval between two times in either order, or a point if they are equal.
 * @param {string} node
 * @param {string | undefined} state
 * @param {number} one
 * @param {number} other
 * @returns {Observation}
 */
export function observationBetween(node, state, one, other) {
  if (one === other) return { node, state, time: one };
  return { node, state, start: Math.min(one, other), end: Math.max(one, other) };
}

/**
 * Return a copy of the list with the observation put at `index`, or at the end if that is null.
 * @param {Observation[]} observations
 * @param {number | null} index
 * @param {Observation} observation
 */
export function withObservation(observations, index, observation) {
  const copy = [...observations];
  copy[index ?? copy.length] = observation;
  return copy;
}

/**
 * Return [0, T], widened to include any observations that lie outside it by mistake.
 * @param {Observation[]} observations
 * @param {number} horizon
 * @returns {TimeRange}
 */
export function fullTimeRange(observations, horizon) {
  let earliest = 0;
  let latest = horizon;
  for (const observation of observations) {
    const [start, end] = timeRange(observation);
    earliest = Math.min(earliest, start);
    latest = Math.max(latest, end);
  }
  return [earliest, latest];
}

/**
 * Find one node's observed jumps: the times at which an interval ends and another state is seen.
 * @param {Observation[]} observations
 */
export function observedJumps(observations) {
  /** @type {Map<number | undefined, string>} */
  const stateStartingAt = new Map();
  for (const observation of observations) {
    const [start] = timeRange(observation);
    if (observation.state !== undefined) stateStartingAt.set(start, observation.state);
  }
  const jumps = [];
  for (const { state, end } of observations) {
    const next = stateStartingAt.get(end);
    if (next !== undefined && next !== state) jumps.push({ time: end, from: state, to: next });
  }
  return jumps;
}

/**
 * Describe an observation in words, for its tooltip and for screen readers.
 * @param {Observation} observation
 */
export function describeObservation(observation) {
  const { node, state, time, start, end } = observation;
  if (observation.likelihood) return `Noisy reading of ${node} at ${time}`;
  if (observation.entry) return `${node} enters ${state} at ${time}`;
  if (isInterval(observation)) return `${node} = ${state} from ${start} to ${end}`;
  return `${node} = ${state} at ${time}`;
}
