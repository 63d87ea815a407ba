// @ts-check
// Reads and builds observations. Nothing here touches the DOM.

/** @import { NetworkNode, Observation, TimeRange } from "../core/types.js" */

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
 * Return a copy of the list with the observation in place of the one with its id, or at the end.
 * @param {Observation[]} observations
 * @param {Observation} observation
 */
export function withObservation(observations, observation) {
  const copy = [...observations];
  const index = copy.findIndex(({ id }) => id === observation.id);
  copy[index < 0 ? copy.length : index] = observation;
  return copy;
}

/** Return an id for an observation that is drawn before Python has it. Python's are positive. */
export function newObservationId() {
  return -1 - Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
}

/**
 * Say whether the network has every node and state that the observations name.
 * @param {Observation[]} observations
 * @param {NetworkNode[]} nodes
 */
export function fitNetwork(observations, nodes) {
  const statesOf = new Map(nodes.map(({ name, states }) => [name, states]));
  return observations.every(({ node, state, likelihood = {} }) => {
    const named = state === undefined ? Object.keys(likelihood) : [state];
    return named.every((name) => statesOf.get(node)?.includes(name));
  });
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
