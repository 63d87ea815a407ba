// The network canvas.

import { beliefs } from "./arc_probabilities.js";
import { fitted, freeSpace, zoomed } from "./camera.js";
import { button, cardHead, drag, h, iconButton, morph, s } from "../core/dom.js";
import { inLines, shorten } from "../core/names.js";
import { arrow, crosses, halfWidth, label, RADIUS, rim, separate } from "./shapes.js";

const LINE = 14; // letters; a longer name takes two lines
const SHOWN_FOR = 2500; // ms in which a newly selected node's blanket outshines the running chains

export function graph(app) {
  const [scene, learned] = [s("g"), beliefs(app)];
  const world = s("g", {}, learned.layer, scene);
  const canvas = s(
    "svg",
    { class: "canvas", role: "group", "aria-label": "Network canvas", tabindex: -1 },
    world,
  );
  const empty = h(
    "p",
    { class: "waiting passive" },
    "Double-click here, or press + Node, to add a node.",
  );
  const head = h("div", { class: "card-head" });
  let [camera, steered, spots, wire, arc] = [{ x: 0, y: 0, zoom: 1 }, false, new Map(), null, null];

  const size = () => canvas.getBoundingClientRect();
  function where(event) {
    const box = size();
    return {
      x: (event.clientX - box.left - camera.x) / camera.zoom,
      y: (event.clientY - box.top - camera.y) / camera.zoom,
    };
  }
  const spotAt = (point, except) =>
    [...spots.values()].find(
      (spot) =>
        spot !== except &&
        Math.hypot((point.x - spot.x) / (spot.half + 6), (point.y - spot.y) / (RADIUS + 6)) < 1,
    );

  function fit() {
    const closest = app.ui.enlarged ? 2.5 : app.ui.large ? 1.3 : 1;
    [camera, steered] = [fitted([...spots.values()], size(), closest), false];
    draw();
  }

  function zoomBy(factor, x = size().width / 2, y = size().height / 2) {
    [camera, steered] = [zoomed(camera, factor, x, y), true];
    draw();
  }

  const isBlocked = (from, to) =>
    spots.size <= 80 && [...spots.values()].some((other) => crosses(from, to, other));

  function addNode(point) {
    steered = true;
    app.send("add_node", point);
    app.set({ side: "node", unfolded: true, naming: true });
  }

  function addInFreeSpace() {
    const point = freeSpace([...spots.values()], camera, size());
    addNode(point);
    steered = (point.y + RADIUS) * camera.zoom + camera.y < size().height;
  }

  function choose(name) {
    arc = null;
    app.control("node", name);
    app.set({ side: "node", unfolded: true, pointedAt: { name, time: performance.now() } });
  }

  // Dropped on another node, a drag makes an arc; anywhere else it moves the node, unless it began on the ring.
  function pressNode(event, spot, onlyWire) {
    event.stopPropagation();
    const [home, grip] = [{ x: spot.x, y: spot.y }, where(event)];
    drag(
      event,
      (next) => {
        const point = where(next);
        const target = spotAt(point, spot);
        wire = target || onlyWire ? [spot, target ?? { ...point, rim: () => point }] : null;
        Object.assign(
          spot,
          wire ? home : { x: home.x + point.x - grip.x, y: home.y + point.y - grip.y },
        );
        draw();
      },
      (last, moved) => {
        steered ||= moved;
        if (!moved) choose(spot.name);
        else if (!last) Object.assign(spot, home);
        else if (wire?.[1].name) app.send("connect", { parent: spot.name, child: wire[1].name });
        else if (!wire) app.send("move_node", { node: spot.name, x: spot.x, y: spot.y });
        wire = null;
        draw();
      },
    );
  }

  function nodeKey(event, spot) {
    const step = {
      ArrowLeft: [-20, 0],
      ArrowRight: [20, 0],
      ArrowUp: [0, -20],
      ArrowDown: [0, 20],
    }[event.key];
    if (step && !app.parts.lesson)
      app.send("move_node", { node: spot.name, x: spot.x + step[0], y: spot.y + step[1] });
    else if (["Enter", " "].includes(event.key)) choose(spot.name);
    else return;
    event.preventDefault();
  }

  function remove(name = app.parts.controls.node) {
    if (arc) app.send("disconnect", arc);
    else if (app.node(name)) app.send("delete_node", { node: name });
    arc = null;
  }

  function arcMark(parent, node) {
    const [from, to] = [spots.get(parent), spots.get(node.name)];
    const { line, head: tip } = arrow(
      from,
      to,
      isBlocked(from, to) ? 75 : from.parents.includes(node.name) ? 18 : 0,
      10 / Math.sqrt(Math.min(camera.zoom, 1)),
    );
    const chosen = arc?.parent === parent && arc.child === node.name;
    const pick = (event) => {
      event.stopPropagation();
      arc = { parent, child: node.name };
      draw();
    };
    return s(
      "g",
      {
        class: `arc ${chosen ? "selected" : ""}`,
        role: "img",
        "aria-label": `Arc ${parent} to ${node.name}`,
        onpointerdown: pick,
      },
      s("path", { class: "reach", d: line }),
      s("path", { class: "line", d: line }),
      s("path", { class: "head", d: tip }),
    );
  }

  // What is lit: a node just selected and its blanket, or else the latest update and its own.
  function lighting() {
    const { chain, controls, lesson } = app.parts;
    const { name, time } = app.ui.pointedAt ?? {};
    const pointed =
      name === controls.node && (!controls.running || performance.now() < time + SHOWN_FOR);
    if (lesson) return lesson;
    return pointed || !chain?.resampled.length
      ? { resampled: [], blanket: app.blanket(controls.node) }
      : chain;
  }

  function nodeMark(spot, roles) {
    const outline = (pad, attributes) =>
      s("rect", {
        x: -spot.half - pad,
        y: -RADIUS - pad,
        width: 2 * (spot.half + pad),
        height: 2 * (RADIUS + pad),
        rx: RADIUS + pad,
        ...attributes,
      });
    const kinds = Object.keys(roles).filter((role) => roles[role].includes(spot.name));
    return s(
      "g",
      {
        class: `node ${kinds.join(" ")}`,
        transform: `translate(${spot.x} ${spot.y})`,
        tabindex: 0,
        role: "button",
        "aria-label": `Node ${spot.name}`,
        "data-name": spot.name,
        onkeydown: (event) => nodeKey(event, spot),
        ondblclick: (event) => {
          event.stopPropagation();
          app.tell(["rename"]);
        },
      },
      s("title", {}, spot.name),
      outline(9, { class: "ring", onpointerdown: (event) => pressNode(event, spot, true) }),
      outline(0, {
        class: "body",
        onpointerdown: (event) => pressNode(event, spot, event.shiftKey),
      }),
      label(spot, camera.zoom),
    );
  }

  function draw() {
    if (!app.parts.draft) return;
    const { controls, problem } = app.parts;
    const lit = lighting();
    const roles = {
      selected: arc ? [] : [controls.node],
      faulty: [problem?.node],
      resampled: lit.resampled,
      blanket: lit.blanket,
      target: [wire?.[1].name],
    };
    const { width, height } = size();
    const seen = (spot) =>
      Math.abs(spot.x * camera.zoom + camera.x - width / 2) < width &&
      Math.abs(spot.y * camera.zoom + camera.y - height / 2) < height;
    const shown = (name) => spots.size <= 100 || seen(spots.get(name));
    const loose = wire && arrow(...wire, 0);
    world.setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.zoom})`);
    scene.classList.toggle("doubted", Boolean(app.parts.beliefs));
    learned.drawArcs(spots, camera.zoom, isBlocked);
    morph(
      scene,
      s(
        "g",
        {},
        app.nodes.flatMap((node) =>
          node.parents.filter((p) => shown(p) || shown(node.name)).map((p) => arcMark(p, node)),
        ),
      ),
      s(
        "g",
        {},
        [...spots.values()].filter((spot) => shown(spot.name)).map((spot) => nodeMark(spot, roles)),
      ),
      loose &&
        s(
          "g",
          { class: "arc selected passive" },
          s("path", { class: "line", d: loose.line }),
          s("path", { class: "head", d: loose.head }),
        ),
    );
    empty.hidden = spots.size > 0;
    morph(
      head,
      cardHead(
        "Network",
        "",
        button("+ Node", addInFreeSpace, { class: "editing" }),
        button(
          "Arrange",
          () => {
            steered = false;
            app.send("arrange");
          },
          { class: "editing arrange", title: "Lay the nodes out automatically" },
        ),
        iconButton(
          "bin",
          arc ? "Delete the selected arc" : "Delete the selected node",
          () => remove(),
          { class: "icon editing", disabled: !spots.size },
        ),
        iconButton("minus", "Zoom the network out", () => zoomBy(0.75), { class: "icon zoom" }),
        iconButton("plus", "Zoom the network in", () => zoomBy(4 / 3), { class: "icon zoom" }),
        iconButton("fit", "Fit the network", fit),
      ),
    );
  }

  canvas.onpointerdown = (event) => {
    const from = { ...camera };
    drag(
      event,
      (next) => {
        camera = {
          ...from,
          x: from.x + next.clientX - event.clientX,
          y: from.y + next.clientY - event.clientY,
        };
        steered = true;
        draw();
      },
      () => {
        arc = null;
        draw();
      },
    );
  };
  canvas.ondblclick = (event) => addNode(where(event));
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoomBy(Math.exp(-event.deltaY / 500), event.clientX - size().left, event.clientY - size().top);
  };
  canvas.onkeydown = (event) => {
    if (["Delete", "Backspace"].includes(event.key)) remove(event.target.dataset.name);
  };

  app.on(["draft"], () => {
    spots = new Map(
      app.nodes.map(({ name, parents }, i) => {
        const [x, y] = app.parts.draft.positions[i];
        const lines = inLines(shorten(app.names, 2.5 * LINE)[i], LINE);
        const spot = {
          name,
          parents,
          x,
          y,
          lines,
          half: halfWidth(lines),
          rim: (to, gap) => rim(spot, to, gap),
        };
        return [name, spot];
      }),
    );
    separate([...spots.values()]);
    if (arc && !spots.get(arc.child)?.parents.includes(arc.parent)) arc = null;
    if (steered) draw();
    else fit();
  });
  app.on(["message"], (message) => message.opened && fit());
  app.on(["controls", "problem", "lesson", "pointedAt", "beliefs"], draw);
  app.on(["chain"], () => {
    const { resampled, blanket } = lighting();
    for (const mark of spots.size > 200 && app.parts.controls.running
      ? []
      : scene.querySelectorAll(".node")) {
      mark.classList.toggle("resampled", resampled.includes(mark.dataset.name));
      mark.classList.toggle("blanket", blanket.includes(mark.dataset.name));
    }
  });
  new ResizeObserver(() => (steered ? draw() : fit())).observe(canvas);

  const key = (kind, text) => h("span", {}, h("i", { class: `swatch ${kind}` }), text);
  const legend = h(
    "p",
    { class: "legend" },
    h("span", { class: "editing" }, "Drop a parent on its child"),
    key("resampled", "resampled"),
    key("blanket", "blanket"),
  );
  return h(
    "section",
    { class: "card network", "aria-label": "Network" },
    head,
    h("div", { class: "card-body" }, canvas, empty),
    learned.bar,
    legend,
  );
}
