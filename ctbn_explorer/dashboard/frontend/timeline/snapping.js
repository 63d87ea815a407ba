// @ts-check
// Turns the pointer's position into a time that the user is likely to mean.
// Nothing here touches the DOM.

import { clamp, withoutRoundingError } from "../core/numbers.js";
import { niceStep } from "../core/scales.js";
import { timeTicks } from "./layout.js";
import { observationBetween, timeRange } from "./observations.js";

/** @import { Observation } from "../core/types.js" */
/** @import { Layout } from "./layout.js" */

/**
 * What a time can snap to.
 * @typedef {object} SnapContext
 * @property {Layout} layout
 * @property {number} horizon
 * @property {Observation[]} observations These must leave out the one that is being dragged.
 */

const SNAP_PIXELS = 7; // A hand hits this easily, and most of the space between ticks stays free.

/**
 * Return the nearest target within reach, if any. The ends of observations, 0 and T take
 * precedence over the ticks of the axis.
 * @param {number} time
 * @param {SnapContext} context
 * @returns {number | undefined}
 */
function snapTarget(time, { layout, horizon, observations }) {
  const reach = layout.timeAt(SNAP_PIXELS) - layout.timeAt(0);
  /** @param {number} target */
  const distance = (target) => Math.abs(target - time);

  /** @param {number[]} targets */
  function nearest(targets) {
    const inReach = targets.filter((target) => distance(target) <= reach);
    return inReach.sort((a, b) => distance(a) - distance(b))[0];
  }

  return nearest([0, horizon, ...observations.flatMap(timeRange)]) ?? nearest(timeTicks(layout));
}

/**
 * Snap a time to a target, or else round it to about two pixels. The result lies in [0, T].
 * @param {number} time
 * @param {SnapContext} context
 */
export function snapTime(time, context) {
  const { layout, horizon } = context;
  const step = niceStep(layout.timeAt(2) - layout.timeAt(0));
  const rounded = withoutRoundingError(Math.round(time / step) * step);
  return clamp(snapTarget(time, context) ?? rounded, 0, horizon);
}

/**
 * Return an interval with one of its ends dragged to a time.
 * @param {Observation} interval
 * @param {string} edge Either "start" or "end".
 * @param {number} time
 * @param {SnapContext} context
 */
export function resizeInterval(interval, edge, time, context) {
  const [start, end] = timeRange(interval);
  const fixedEnd = edge === "start" ? end : start;
  return observationBetween(interval.node, interval.state, fixedEnd, snapTime(time, context));
}

/**
 * Return an observation dragged through time and onto a state's row. An interval keeps its length.
 * @param {Observation} observation
 * @param {number} timeDragged
 * @param {string} state
 * @param {SnapContext} context
 * @returns {Observation}
 */
export function moveObservation(observation, timeDragged, state, context) {
  const [start, end] = timeRange(observation);
  const shift = clamp(timeDragged, -start, context.horizon - end);
  if (observation.likelihood) return { ...observation, time: snapTime(start + shift, context) };
  if (observation.entry) {
    // A node cannot jump at time 0, so an entry that is dragged there stays where it was.
    const time = snapTime(start + shift, context);
    return { ...observation, state, time: time === 0 ? observation.time : time };
  }

  // One end snaps, and the other follows it. That is the start, unless only the end has a target.
  const startHasTarget = snapTarget(start + shift, context) !== undefined;
  const endHasTarget = snapTarget(end + shift, context) !== undefined;
  const anchor = endHasTarget && !startHasTarget ? end : start;
  const snapped = snapTime(anchor + shift, context);

  /** @param {number} time */
  function moved(time) {
    if (time === anchor) return snapped;
    return clamp(withoutRoundingError(time + snapped - anchor), 0, context.horizon);
  }

  return observationBetween(observation.node, state, moved(start), moved(end));
}
