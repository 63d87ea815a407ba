// @ts-check
// Makes, moves and resizes observations with the pointer.

import { trackDrag } from "../core/dom.js";
import {
  fitNetwork,
  newObservationId,
  observationBetween,
  withObservation,
} from "./observations.js";
import { moveObservation, resizeInterval, snapTime } from "./snapping.js";

/** @import { App, Observation } from "../core/types.js" */
/** @import { Lane, Layout } from "./layout.js" */

/** @typedef {{ time: number, y: number }} Position A place in the lanes. */

// A new noisy reading favours the clicked state clearly, without ruling the others out.
const LIKELIHOOD_OF_CLICKED = 0.8;
const LIKELIHOOD_OF_OTHERS = 0.2;

/**
 * Create the handlers for presses on the lanes.
 * @param {App} app
 * @param {object} timeline
 * @param {() => Layout} timeline.layout
 * @param {(event: PointerEvent) => Position} timeline.pointerPosition
 * @param {() => void} timeline.redraw Draws the marks again.
 */
export function evidenceGestures(app, { layout, pointerPosition, redraw }) {
  /**
   * The observation that is being dragged.
   * @type {Observation | null}
   */
  let preview = null;

  /** @param {number} [draggedId] */
  function snapContext(draggedId) {
    const observations = app.observations.filter(({ id }) => id !== draggedId);
    return { layout: layout(), horizon: app.horizon, observations };
  }

  /** @param {number} time */
  const snap = (time) => snapTime(time, snapContext());

  /** Return the observations as they should be drawn, with the preview among them. */
  function shownObservations() {
    if (!preview || !fitNetwork([preview], app.nodes)) return app.observations;
    return withObservation(app.observations, preview);
  }

  /**
   * Preview an observation while the pointer moves, and send it to Python on release.
   * @param {PointerEvent} press
   * @param {number | undefined} id
   * @param {(position: Position) => Observation} observationAt
   * @param {() => void} onClick Called instead if the pointer does not move.
   */
  function track(press, id, observationAt, onClick) {
    const { ids } = app.parts.draft;

    /** @param {PointerEvent} move */
    function onMove(move) {
      preview = { ...observationAt(pointerPosition(move)), id };
      redraw();
    }

    /**
     * @param {PointerEvent | null} release
     * @param {boolean} moved
     */
    function onEnd(release, moved) {
      const original = app.observations.find((observation) => observation.id === id);
      const hasChanged = JSON.stringify(preview) !== JSON.stringify(original);
      if (release && !moved) onClick();
      else if (release && preview && hasChanged) app.observe(preview, ids);
      preview = null;
      redraw();
    }

    trackDrag(press, onMove, onEnd);
  }

  /**
   * Handle a press on a state's row. A click observes a point, and a drag observes an interval.
   * @param {PointerEvent} press
   * @param {Lane} lane
   */
  function pressRow(press, lane) {
    const { name: node, states } = lane.node;
    const pressedAt = pointerPosition(press);
    const state = states[lane.stateAt(pressedAt.y)];
    const start = snap(pressedAt.time);
    const likelihood = Object.fromEntries(
      states.map((each) => [each, each === state ? LIKELIHOOD_OF_CLICKED : LIKELIHOOD_OF_OTHERS]),
    );

    /** @param {Position} position */
    function observationAt({ time }) {
      if (app.ui.noisy) return { node, time: snap(time), likelihood };
      return observationBetween(node, state, start, snap(time));
    }

    // A click that closes the editor adds nothing.
    const editorWasOpen = app.ui.selectedMark != null;
    app.setUi({ selectedMark: null });
    const id = newObservationId();
    const { ids } = app.parts.draft;
    track(press, id, observationAt, () => {
      if (!editorWasOpen) app.observe({ ...observationAt(pressedAt), id }, ids);
    });
  }

  /**
   * Handle a press on a mark. A click opens its editor, and a drag moves or resizes it.
   * @param {PointerEvent & { target: SVGElement }} press
   * @param {Lane} lane
   * @param {Observation} original
   */
  function pressMark(press, lane, original) {
    press.stopPropagation();
    const pressedAt = pointerPosition(press);
    const { edge } = press.target.dataset;

    /** @param {Position} position */
    function observationAt({ time, y }) {
      const context = snapContext(original.id);
      if (edge) return resizeInterval(original, edge, time, context);
      const state = lane.node.states[lane.stateAt(y)];
      return moveObservation(original, time - pressedAt.time, state, context);
    }

    track(press, original.id, observationAt, () => app.setUi({ selectedMark: original.id }));
  }

  return { pressRow, pressMark, snap, shownObservations, dragged: () => preview };
}
