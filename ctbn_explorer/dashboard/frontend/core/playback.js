// @ts-check
// A playback buffer for the running chain.
//
// Python sends snapshots in batches. As a video player would, this spreads each batch evenly over
// the time until the next is expected, so that the chain appears to move at a steady rate.

/** @import { Snapshot } from "./types.js" */

const STRETCH = 1.25; // A batch lasts a little too long, so that a late one leaves no gap.
const FIRST_GAP_MS = 80; // A guess at the time between batches, until that has been measured.
const SCREEN_REFRESH_MS = 16; // At 60 Hz.
const EARLY_MS = 4; // A snapshot that is due this soon is not kept for the next refresh.

/**
 * The parts from Python that playback depends on.
 * @typedef {object} PlaybackParts
 * @property {{ running: boolean }} controls
 * @property {Snapshot | null} chain The latest snapshot.
 * @property {Snapshot[]} snapshots The snapshots before it.
 * @property {number} start Identifies the run.
 */

/** @typedef {{ now: () => number, requestFrame: (draw: (now: number) => void) => void }} Clock */

/** @type {Clock} */
const BROWSER_CLOCK = {
  now: () => performance.now(),
  requestFrame: (draw) => requestAnimationFrame(draw),
};

/**
 * Create a player.
 * @param {(snapshot: Snapshot | null) => void} show Called when a snapshot should be drawn.
 * @param {Clock} clock
 */
export function createPlayer(show, clock = BROWSER_CLOCK) {
  /** @type {Snapshot[]} */
  let buffer = [];
  /** @type {number | null} */
  let run = null;
  let shown = 0;
  let received = 0;
  let lastArrival = 0;
  let meanGap = FIRST_GAP_MS;
  let spacing = 0; // The milliseconds from one snapshot to the next.
  let nextDue = 0;
  let playing = false;

  /** @param {Snapshot | null} snapshot */
  function present(snapshot) {
    if (snapshot) shown = snapshot.snapshot;
    show(snapshot && { ...snapshot, start: run });
  }

  /** @param {number} now */
  function play(now) {
    if (buffer.length && now >= nextDue - EARLY_MS) {
      nextDue = Math.max(nextDue, now - SCREEN_REFRESH_MS) + spacing;
      // If several snapshots fall within one refresh, only the last is drawn.
      while (buffer.length > 1 && nextDue < now) {
        buffer.shift();
        nextDue += spacing;
      }
      present(buffer.shift() ?? null);
    }
    playing = buffer.length > 0;
    if (playing) clock.requestFrame(play);
  }

  /**
   * @param {Snapshot[]} snapshots
   * @param {number} wait
   */
  function enqueue(snapshots, wait) {
    const lengthBefore = buffer.length;
    for (const snapshot of snapshots) {
      if (snapshot.snapshot <= received) continue;
      received = snapshot.snapshot;
      buffer.push(snapshot);
    }
    if (buffer.length === lengthBefore) return;

    // The mean is an exponential moving average. The cap keeps a pause from distorting it.
    const now = clock.now();
    const gap = Math.min(now - lastArrival, 2 * meanGap + 100);
    meanGap = 0.7 * meanGap + 0.3 * gap;
    lastArrival = now;
    spacing = (STRETCH * Math.max(meanGap, wait)) / buffer.length;
    nextDue = Math.min(nextDue, now + spacing / 2);
    if (!playing) clock.requestFrame(play);
    playing = true;
  }

  return {
    /** Return the numbers of the snapshot on screen, and of the last that need not be resent. */
    position: () => ({ shown, received }),

    /** Discard the snapshots that have not been shown. */
    stop() {
      buffer = [];
    },

    /**
     * Buffer a running chain's snapshots. Show a paused or newly started chain at once.
     * @param {PlaybackParts} parts
     * @param {boolean} chainChanged
     * @param {number} wait The milliseconds until more will be asked for.
     */
    receive({ controls, chain, snapshots, start }, chainChanged, wait = 0) {
      if (controls.running && chain && start === run && shown) {
        enqueue([...snapshots, chain], wait);
        return;
      }
      const isOnScreen = !chainChanged && start === run && chain?.snapshot === shown;
      if (isOnScreen && !buffer.length) return;
      buffer = [];
      run = chain ? start : null;
      if (chain) received = chain.snapshot;
      present(chain);
    },
  };
}
