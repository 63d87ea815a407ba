// @ts-check
// Takes Python's place in an exported recording, and answers requests from the recorded frames.

import { clamp } from "../core/numbers.js";

/** @import { Model } from "../core/connection.js" */
/** @import { Snapshot } from "../core/types.js" */

// The first frames are single updates, and are played slowly enough to follow.
const SINGLE_UPDATE_FRAMES = 30;
const SLOW_FRAME_MS = 450;
const FAST_FRAME_MS = 90;

/**
 * @typedef {{ times: number[], cdf: number[] }} RecordedStep A step, with its curve F(t).
 * @typedef {{ chain: Snapshot } & Record<string, unknown>} RecordedFrame
 */

/**
 * What dashboard/views/recording.py writes.
 * @typedef {object} Recording
 * @property {RecordedFrame[]} frames A frame may omit parts, which then stay as they were.
 * @property {{ scene: object, steps: RecordedStep[] } | null} step_through
 * @property {object} draft
 * @property {[name: string, title: string][]} examples
 * @property {string} node
 * @property {string[]} colours
 */

/**
 * Solve F(τ) = ξ by linear interpolation. Return null if ξ > F(T), so that there is no jump.
 * @param {RecordedStep} step
 * @param {number} xi
 */
export function invertCdf({ times, cdf }, xi) {
  const after = cdf.findIndex((level) => level >= xi);
  if (after < 0) return null;
  const before = Math.max(after - 1, 0);
  const rise = cdf[after] - cdf[before];
  const fraction = rise ? (xi - cdf[before]) / rise : 0;
  return times[before] + fraction * (times[after] - times[before]);
}

/**
 * Return a step as it would have been with another uniform draw.
 * @param {RecordedStep} step
 * @param {number} xi
 */
function withOtherDraw(step, xi) {
  const tau = invertCdf(step, xi);
  const outcome =
    tau === null
      ? "there would be no jump"
      : `the jump would come at about time ${tau.toPrecision(2)}`;
  const text = `What if we had drawn ${xi.toFixed(3)}? Then ${outcome}.`;
  return { ...step, xi, tau, imagined: true, chances: null, text };
}

/**
 * Return an object that `createApp` can use in place of Panel's model.
 * @param {Recording} recording
 * @returns {Model}
 */
export function createReplayServer({
  frames,
  step_through: update,
  draft,
  node,
  colours,
  examples,
}) {
  const lastFrame = frames.length - 1;
  const steps = update?.steps ?? [];
  /** @type {Record<string, string>} */
  const partsSent = {};
  /** @type {number | null} */
  let stepIndex = null; // It is null while the step-through is closed.
  /** @type {number | null} */
  let otherXi = null;
  /** @type {(text: string) => void} */
  let reply = () => {};
  let position = 0;
  let running = false;
  let advancedAt = 0;
  let run = 1;
  let revision = 0;

  /** @param {number} frame */
  function seek(frame) {
    position = clamp(frame, 0, lastFrame);
    running = false;
    stepIndex = null;
  }

  /** @param {number} index */
  function showStep(index) {
    if (!update) return;
    stepIndex = clamp(index, 0, steps.length - 1);
    otherXi = null;
  }

  /**
   * The commands that a recording can obey. Each has details of its own.
   * @type {Record<string, (details: any) => void>}
   */
  const commands = {
    control({ name, value }) {
      if (name !== "running") return;
      if (position === lastFrame) {
        position = 0;
        run += 1;
      }
      running = value;
      stepIndex = null;
    },
    pause: ({ shown }) => seek(frames.findLastIndex(({ chain }) => chain.snapshot <= shown)),
    step: () => seek(position + 1),
    reset: () => seek(0),
    seek: ({ at }) => seek(at),
    begin_step_through: () => showStep(0),
    turn_step_through: ({ by }) => showStep(stepIndex + by),
    what_if({ xi }) {
      otherXi = xi;
    },
    end_step_through() {
      stepIndex = null;
    },
  };

  const isSlow = () => position < SINGLE_UPDATE_FRAMES;

  function advanceIfDue() {
    const duration = isSlow() ? SLOW_FRAME_MS : FAST_FRAME_MS;
    if (!running || performance.now() <= advancedAt + duration) return;
    position += 1;
    running = position < lastFrame;
    advancedAt = performance.now();
  }

  /** @param {string} name */
  function latestPart(name) {
    const played = frames.slice(0, position + 1);
    return played.findLast((frame) => name in frame)?.[name];
  }

  function currentParts() {
    const step = stepIndex === null ? null : steps[stepIndex];
    return {
      draft,
      constants: { colours, examples },
      status: {},
      start: run,
      snapshots: [],
      at: position,
      controls: { node, chains: 1, chain: 0, running, speed: isSlow() ? 1 : 9 },
      chain: latestPart("chain"),
      jump: latestPart("jump"),
      shading: latestPart("shading"),
      error: latestPart("error"),
      step_through: step && update?.scene,
      step_through_step: step && otherXi ? withOtherDraw(step, otherXi) : step,
    };
  }

  function changedParts() {
    /** @type {Record<string, [number, unknown]>} */
    const changed = {};
    revision += 1;
    for (const [name, part] of Object.entries(currentParts())) {
      const text = JSON.stringify(part);
      if (text !== partsSent[name]) changed[name] = [revision, part];
      partsSent[name] = text;
    }
    return changed;
  }

  return {
    on(_event, listener) {
      reply = listener;
    },
    send_msg(text) {
      const request = JSON.parse(text);
      if (!request.client) return;
      for (const [name, details] of request.commands) commands[name]?.(details);
      advanceIfDue();
      const frame = {
        client: request.client,
        serial: request.serial,
        parts: changedParts(),
        messages: [],
        heard: 0,
        working: false,
        wait: running ? 30 : 1000,
      };
      setTimeout(reply, 0, JSON.stringify(frame));
    },
  };
}
