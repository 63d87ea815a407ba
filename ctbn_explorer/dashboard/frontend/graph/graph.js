// The network card: a canvas on which nodes and arcs are drawn, moved, selected and deleted.

import { classes, html, morph, svg, trackDrag } from "../core/dom.js";
import { button, cardHeader, iconButton, legendEntry } from "../core/widgets.js";
import { learnedArcsLayer, learningBar } from "./arc_probabilities.js";
import { cameraToFit, findFreeSpace, toCanvas, toNetwork, zoomAbout } from "./camera.js";
import { arcElement, draggedArcElement, layOutNodes, nodeElement } from "./drawing.js";
import { guiltOf, guiltyArcsLegend } from "./guilty_arcs.js";
import { highlightedNodes, updateHighlights } from "./highlight.js";
import { isOver, NODE_RADIUS } from "./shapes.js";

// In a larger network, only the nodes in or near the view are drawn, so that dragging is smooth.
const MAX_NODES_ALWAYS_DRAWN = 100;

const MOVE_FOR_KEY = {
  ArrowLeft: { x: -20, y: 0 },
  ArrowRight: { x: 20, y: 0 },
  ArrowUp: { x: 0, y: -20 },
  ArrowDown: { x: 0, y: 20 },
};

/** Return how far "Fit" may magnify a small network. */
function maxZoomToFit({ enlarged, large }) {
  if (enlarged) return 2.5;
  return large ? 1.3 : 1;
}

function legendEntries(app) {
  return [
    guiltyArcsLegend(app) || html("span", { class: "editing" }, "Drop a parent on its child"),
    legendEntry("resampled", "resampled"),
    legendEntry("blanket", "blanket"),
  ];
}

/** Create the network card. */
export function networkCard(app) {
  const learnedArcs = learnedArcsLayer(app);
  const scene = svg("g");
  const world = svg("g", {}, learnedArcs.element, scene);
  const canvas = svg(
    "svg",
    { class: "canvas", role: "group", "aria-label": "Network canvas", tabindex: -1 },
    world,
  );
  const emptyHint = html(
    "p",
    { class: "waiting passive" },
    "Double-click here, or press + Node, to add a node.",
  );
  const header = html("div", { class: "card-head" });
  const legend = html("p", { class: "legend" }, legendEntries(app));
  let camera = { x: 0, y: 0, zoom: 1 };
  let autoFit = true; // The camera follows the network until the user moves either of them.
  let shapes = new Map();
  let draggedArc = null; // { from, to }
  let selectedArc = null; // { parent, child }

  // ---- The camera

  const canvasBox = () => canvas.getBoundingClientRect();

  function pointerPosition(event) {
    const { left, top } = canvasBox();
    return toNetwork(camera, event.clientX - left, event.clientY - top);
  }

  function fit() {
    camera = cameraToFit([...shapes.values()], canvasBox(), maxZoomToFit(app.ui));
    autoFit = true;
    draw();
  }

  function fitOrDraw() {
    if (autoFit) fit();
    else draw();
  }

  function moveCamera(moved) {
    camera = moved;
    autoFit = false;
    draw();
  }

  function zoomAboutCentre(factor) {
    const { width, height } = canvasBox();
    moveCamera(zoomAbout(camera, factor, width / 2, height / 2));
  }

  function zoomWithWheel(event) {
    event.preventDefault();
    const { left, top } = canvasBox();
    const factor = Math.exp(-event.deltaY / 500);
    moveCamera(zoomAbout(camera, factor, event.clientX - left, event.clientY - top));
  }

  function pan(press) {
    const start = camera;
    function onMove(move) {
      const x = start.x + move.clientX - press.clientX;
      const y = start.y + move.clientY - press.clientY;
      moveCamera({ ...start, x, y });
    }
    trackDrag(press, onMove, () => selectArc(null));
  }

  // ---- Editing

  function addNode(point) {
    autoFit = false;
    app.send("add_node", point);
    app.setUi({ sideTab: "node", sideExpanded: true, nameNewNode: true });
  }

  function addNodeInFreeSpace() {
    const point = findFreeSpace([...shapes.values()], camera, canvasBox());
    addNode(point);
    const bottom = toCanvas(camera, { x: point.x, y: point.y + NODE_RADIUS });
    autoFit = bottom.y >= canvasBox().height;
  }

  function arrange() {
    autoFit = true;
    app.send("arrange");
  }

  function selectNode(id) {
    selectedArc = null;
    app.selectNode(id);
    app.setUi({ sideTab: "node", sideExpanded: true });
  }

  function selectArc(arc) {
    selectedArc = arc;
    draw();
  }

  function deleteSelection(nodeName = app.parts.controls.node) {
    if (selectedArc) app.edit("disconnect", selectedArc);
    else if (app.node(nodeName)) app.edit("delete_node", { node: nodeName });
    selectedArc = null;
  }

  /** Dropping a node on another makes an arc. Dropping it elsewhere moves it, unless `arcOnly`. */
  function dragNode(press, shape, arcOnly) {
    press.stopPropagation();
    const home = { x: shape.x, y: shape.y };
    const grabbedAt = pointerPosition(press);
    // The press may itself commit a new name, so that another draft arrives during the drag.
    const { id } = app.node(shape.name);
    let { ids } = app.parts.draft;
    const dragged = () => shapes.get(app.nodes.find((node) => node.id === id)?.name) ?? shape;

    function onMove(move) {
      shape = dragged();
      const point = pointerPosition(move);
      ({ ids } = app.parts.draft);
      const target = [...shapes.values()].find((other) => other !== shape && isOver(other, point));
      if (target || arcOnly) {
        draggedArc = { from: shape, to: target ?? { ...point, edge: () => point } };
        Object.assign(shape, home);
      } else {
        draggedArc = null;
        shape.x = home.x + point.x - grabbedAt.x;
        shape.y = home.y + point.y - grabbedAt.y;
      }
      draw();
    }

    function onEnd(release, moved) {
      const child = draggedArc?.to.name;
      if (moved) autoFit = false;
      if (!moved) selectNode(id);
      else if (!release) Object.assign(shape, home);
      else if (child) app.edit("connect", { parent: shape.name, child }, null, ids);
      else if (!draggedArc) {
        app.edit("move_node", { node: shape.name, x: shape.x, y: shape.y }, null, ids);
      }
      draggedArc = null;
      draw();
    }

    trackDrag(press, onMove, onEnd);
  }

  function handleNodeKey(event, { name, x, y }) {
    const move = MOVE_FOR_KEY[event.key];
    // While the step-through is open, the arrow keys are its own.
    if (move && !app.parts.step_through) {
      app.edit("move_node", { node: name, x: x + move.x, y: y + move.y });
    } else if (["Enter", " "].includes(event.key)) selectNode(app.node(name).id);
    else return;
    event.preventDefault();
  }

  // ---- Drawing

  function drawArc(parent, child) {
    return arcElement(shapes, shapes.get(parent), shapes.get(child), {
      zoom: camera.zoom,
      isSelected: selectedArc?.parent === parent && selectedArc.child === child,
      guilt: guiltOf(app, parent, child),
      onPress(event) {
        event.stopPropagation();
        selectArc({ parent, child });
      },
    });
  }

  function drawNode(shape, highlighted) {
    const { name } = shape;
    return nodeElement(shape, {
      zoom: camera.zoom,
      roles: classes(
        !selectedArc && name === app.parts.controls.node && "selected",
        name === app.parts.problem?.node && "faulty",
        highlighted.resampled.includes(name) && "resampled",
        highlighted.blanket.includes(name) && "blanket",
        name === draggedArc?.to.name && "target",
      ),
      onPressRing: (event) => dragNode(event, shape, true),
      onPressBody: (event) => dragNode(event, shape, event.shiftKey),
      onKey: (event) => handleNodeKey(event, shape),
      onDoubleClick(event) {
        event.stopPropagation();
        app.emit(["rename"]);
      },
    });
  }

  function drawScene() {
    const { width, height } = canvasBox();
    function isDrawn(name) {
      if (shapes.size <= MAX_NODES_ALWAYS_DRAWN) return true;
      const { x, y } = toCanvas(camera, shapes.get(name));
      return Math.abs(x - width / 2) < width && Math.abs(y - height / 2) < height;
    }
    const highlighted = highlightedNodes(app);
    const arcs = [];
    const nodes = [];
    for (const shape of shapes.values()) {
      if (isDrawn(shape.name)) nodes.push(drawNode(shape, highlighted));
      for (const parent of shape.parents) {
        if (isDrawn(parent) || isDrawn(shape.name)) arcs.push(drawArc(parent, shape.name));
      }
    }
    morph(
      scene,
      svg("g", {}, arcs),
      svg("g", {}, nodes),
      draggedArc && draggedArcElement(draggedArc),
    );
  }

  function drawHeader() {
    const deleteLabel = selectedArc ? "Delete the selected arc" : "Delete the selected node";
    const actions = [
      button("+ Node", addNodeInFreeSpace, { class: "editing" }),
      button("Arrange", arrange, {
        class: "editing arrange",
        title: "Lay the nodes out automatically",
      }),
      iconButton("bin", deleteLabel, () => deleteSelection(), {
        class: "icon editing",
        disabled: !shapes.size,
      }),
      iconButton("minus", "Zoom the network out", () => zoomAboutCentre(3 / 4), {
        class: "icon zoom",
      }),
      iconButton("plus", "Zoom the network in", () => zoomAboutCentre(4 / 3), {
        class: "icon zoom",
      }),
      iconButton("fit", "Fit the network", fit),
    ];
    morph(header, cardHeader("Network", "", actions));
  }

  function draw() {
    if (!app.parts.draft) return;
    drawScene();
    world.setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.zoom})`);
    scene.classList.toggle("doubted", Boolean(app.parts.learned_arcs));
    learnedArcs.draw(shapes, camera.zoom);
    emptyHint.hidden = shapes.size > 0;
    drawHeader();
  }

  // ---- Events

  canvas.onpointerdown = pan;
  canvas.onwheel = zoomWithWheel;
  canvas.ondblclick = (event) => addNode(pointerPosition(event));
  canvas.onkeydown = (event) => {
    const isDelete = ["Delete", "Backspace"].includes(event.key);
    if (isDelete && !event.repeat) deleteSelection(event.target.dataset.name);
  };
  new ResizeObserver(fitOrDraw).observe(canvas);

  const progress = learningBar(app);
  app.on(["draft"], () => {
    shapes = layOutNodes(app);
    const arcStillExists = shapes.get(selectedArc?.child)?.parents.includes(selectedArc.parent);
    if (!arcStillExists) selectedArc = null;
    fitOrDraw();
  });
  app.on(["message"], (message) => {
    if (message.opened) fit();
  });
  app.on(["controls", "problem", "step_through", "lastSelection", "learned_arcs"], draw);
  app.on(["slowness"], () => {
    morph(legend, legendEntries(app));
    draw();
  });
  app.on(["chain"], () => updateHighlights(app, scene));

  const body = html("div", { class: "card-body" }, canvas, emptyHint);
  return html(
    "section",
    { class: "card network", "aria-label": "Network" },
    header,
    body,
    progress,
    legend,
  );
}
