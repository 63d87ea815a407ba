// @ts-check
// Times the wipe: the animation in which a new path replaces the old one from left to right.

/** @import { App, Snapshot } from "../core/types.js" */
/** @import { Layout } from "./layout.js" */

// The wipe's duration at the three slowest speeds. Faster updates leave no time to watch one.
const MILLISECONDS_AT_SPEED = [750, 400, 170];
const MILLISECONDS_AFTER_STEP = 400;

/**
 * Create the timer of the wipe.
 * @param {App} app
 */
export function createWipe(app) {
  /** @type {Snapshot | null} */
  let latest = null;
  /** @type {{ previous: Snapshot, began: number, duration: number } | null} */
  let animation = null;

  return {
    /** Begin a wipe to the current snapshot, if it follows the last one in the same run. */
    begin() {
      const { chain, controls } = app.parts;
      const previous = latest;
      latest = chain;
      animation = null;
      if (
        !chain ||
        !previous ||
        previous.start !== chain.start ||
        previous.snapshot === chain.snapshot
      ) {
        return;
      }
      if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
      const duration = controls.running
        ? MILLISECONDS_AT_SPEED[controls.speed]
        : MILLISECONDS_AFTER_STEP;
      if (duration) animation = { previous, began: performance.now(), duration };
    },

    /** End the wipe, and say whether there was one. */
    cancel() {
      const existed = animation !== null;
      animation = null;
      return existed;
    },

    /**
     * Return how far the wipe has got, or null if it is over.
     * @param {Layout} layout
     */
    current({ start, end }) {
      if (!animation) return null;
      const progress = (performance.now() - animation.began) / animation.duration;
      if (progress >= 1) return null;
      return { previous: animation.previous, progress, time: start + progress * (end - start) };
    },
  };
}
