// @ts-check
// Moves an item to another place in its list, by dragging.

import { html, trackDrag } from "./dom.js";
import { clamp } from "./numbers.js";

/** @typedef {{ left: number, right: number, top: number, bottom: number }} Box */

const LINE_GAP = 2; // In pixels: half the space between two items, so that the line lies midway.

/**
 * Return the position of the box that is nearest to a point.
 * @param {Box[]} boxes
 * @param {number} x
 * @param {number} y
 */
export function nearestBox(boxes, x, y) {
  const distances = boxes.map(({ left, right, top, bottom }) =>
    Math.hypot(x - clamp(x, left, right), y - clamp(y, top, bottom)),
  );
  return distances.indexOf(Math.min(...distances));
}

/**
 * Return where an item will land: after `box` if it moves forward, and before it otherwise.
 * @param {Box} box
 * @param {boolean} movesForward
 * @param {boolean} isColumn Whether the items are one above another.
 */
export function landingLine({ left, right, top, bottom }, movesForward, isColumn) {
  if (isColumn) {
    const y = movesForward ? bottom + LINE_GAP : top - LINE_GAP;
    return { left, top: y, width: right - left, height: 0 };
  }
  const x = movesForward ? right + LINE_GAP : left - LINE_GAP;
  return { left: x, top, width: 0, height: bottom - top };
}

/**
 * Follow a drag of an item among its siblings, and draw a line where it would land.
 * @param {PointerEvent & { target: Element }} press
 * @param {string} selector The CSS selector of the items. The press is inside one of them.
 * @param {object} list
 * @param {boolean} list.isColumn
 * @param {(by: number) => void} list.onDrop Is told how many places forward the item has moved.
 * @param {() => void} [list.onClick] Called instead if the pointer does not move.
 */
export function dragToReorder(press, selector, { isColumn, onDrop, onClick }) {
  const item = press.target.closest(selector);
  if (!item?.parentElement || press.button) return;
  const items = [...item.parentElement.querySelectorAll(selector)];
  const page = item.closest(".page");
  const line = html("div", { class: "landing" });
  let by = 0;

  /** @param {PointerEvent} move */
  const onMove = ({ clientX, clientY }) => {
    const boxes = items.map((each) => each.getBoundingClientRect());
    const target = nearestBox(boxes, clientX, clientY);
    const origin = page?.getBoundingClientRect() ?? { x: 0, y: 0 };
    by = target - items.indexOf(item);
    const { left, top, width, height } = landingLine(boxes[target], by > 0, isColumn);
    line.style = `left:${left - origin.x}px;top:${top - origin.y}px;width:${width}px;height:${height}px`;
    line.hidden = by === 0;
    item.classList.add("lifted");
    page?.append(line);
  };

  /**
   * @param {PointerEvent | null} release
   * @param {boolean} moved
   */
  const onEnd = (release, moved) => {
    line.remove();
    item.classList.remove("lifted");
    if (release && by) onDrop(by);
    else if (release && !moved) onClick?.();
  };

  trackDrag(press, onMove, onEnd);
}
