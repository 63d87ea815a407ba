// Runs in the page before its own scripts, and notes on the page's clock when things happen.
// A card counts as repainted in an animation frame only if the lines drawn in it have changed.

const CARDS = ["timeline", "jump-chart", "error-chart"];
const now = () => (performance.timeOrigin + performance.now()) / 1000;
const probe = {
  now,
  ready: null,
  released: null,
  paused: null,
  paints: Object.fromEntries(CARDS.map((name) => [name, []])),
};
const [drawing, shown] = [new Map(), new WeakMap()];
let root = null;

function cardOf(canvas) {
  for (let node = canvas; node; node = node.assignedSlot ?? node.parentNode ?? node.host) {
    const name = CARDS.find((card) => node.classList?.contains(card));
    if (name) return name;
  }
  return null;
}

function noteFrame() {
  const changed = new Set();
  for (const [canvas, digest] of drawing) {
    if (!digest || digest === shown.get(canvas)) continue;
    shown.set(canvas, digest);
    const card = cardOf(canvas);
    if (card) changed.add(card);
    if (card === "timeline" && !root) watchToolbar(canvas.getRootNode());
  }
  drawing.clear();
  for (const card of changed) probe.paints[card].push(now());
}

function watchToolbar(found) {
  root = found;
  function read() {
    if (root.querySelector(".verdict")?.textContent === "ready") probe.ready ??= now();
    probe.paused = root.querySelector(".run.pause") ? null : (probe.paused ?? now());
  }
  new MutationObserver(read).observe(root.querySelector(".toolbar"), {
    subtree: true,
    childList: true,
    characterData: true,
    attributes: true,
  });
  read();
}

const { clearRect, lineTo } = CanvasRenderingContext2D.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  clearRect(...box) {
    if (!drawing.size) requestAnimationFrame(noteFrame);
    drawing.set(this.canvas, 0);
    clearRect.apply(this, box);
  },
  lineTo(x, y) {
    if (drawing.has(this.canvas))
      drawing.set(this.canvas, (drawing.get(this.canvas) * 31 + x * 997 + y * 13) | 0);
    lineTo.call(this, x, y);
  },
});
addEventListener(
  "pointerup",
  () => {
    probe.released = now();
  },
  true,
);
localStorage.setItem("ctbn-explorer:guided", "1");
window.probe = probe;
