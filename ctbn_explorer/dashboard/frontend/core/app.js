// The `app` object, which every card shares. Start reading here.
//
// THE FOLDERS
//   page/          Entry points: page.js (the dashboard), part.js (one card alone) and replay.js
//                  (an exported recording). Also the toolbar, the tabs, the first-visit guide, and
//                  saved.js, which takes Python's place in a file that Panel has saved.
//   core/          This object, its connection to Python, DOM helpers, widgets and scales.
//   graph/         The network editor.
//   inspector/     The selected node's states, parents and rates.
//   timeline/      Evidence, the current trajectory and the posterior, in one lane for each node.
//   charts/        The two live charts: F(t), and the error against burn-in.
//   step_through/  One Gibbs update, explained step by step.
//   storage/       Autosave, the list of recent work, and its export and import.
//   styles/        The style sheets.
//
// HOW A CLICK BECOMES A COMMAND
// Python owns the scenario and the chains. The browser draws them, and asks for changes. Suppose
// that the user clicks "Add a state":
//   1. The button's handler, in inspector/naming.js, calls `app.edit("add_state", { node })`.
//   2. core/connection.js queues the command, and sends it with its next request.
//   3. In Python, dashboard/server/session.py looks the name up among the views' own commands and
//      those of dashboard/state/commands.py, and calls it with the details as keyword arguments.
//   4. Python replies with a frame. The page's data is divided into named parts, and the frame
//      holds those that have changed: here "draft", the scenario as edited. If the command was
//      refused, the frame holds a message instead, which core/notices.js shows.
//   5. `receiveFrame`, below, copies the parts into `app.parts`, and emits each one's name.
//   6. Every card that subscribed with `app.on(["draft"], draw)` draws itself again.
//
// What Python need not know, such as which card is enlarged, is in `app.ui`. It is changed with
// `app.setUi`, which emits the names of the changed keys. core/types.js lists the parts and keys.

import { createConnection } from "./connection.js";
import { createOfflineGuard } from "./offline.js";
import { createPlayer } from "./playback.js";
import { fitNetwork, withObservation } from "../timeline/observations.js";

// These commands act on the state that is on screen, so the chains are paused first.
const COMMANDS_THAT_PAUSE = ["step", "begin_step_through", "begin_meeting"];

// After any other command, such as Undo, an observation that was drawn early may be out of date.
const COMMANDS_THAT_KEEP_OBSERVATIONS = ["observe", "amend", "control", "select_node"];

/** Create the shared object. `model` is Panel's, and carries messages to and from Python. */
export function createApp(model) {
  const subscriptions = [];
  const serverParts = {}; // The chain on screen may be a little behind the one in here.
  const player = createPlayer(showChain);
  const connection = createConnection(model, {
    describeScreen,
    playbackPosition: player.position,
    onFrame: receiveFrame,
    onSilence: () => app.setUi({ disconnected: true }),
  });
  let pauseUnconfirmed = false;
  let observationsUnconfirmed = false;
  let nodeSelectedEarly = null; // The id of a node whose selection Python has yet to confirm.

  const app = {
    parts: {},
    ui: { dark: false, large: false, sideTab: "node", showTruth: true },
    nodes: [],
    names: [],
    observations: [],
    horizon: 1,

    /** Call `listener` whenever any of the named parts, `ui` keys or events is emitted. */
    on(names, listener) {
      subscriptions.push({ names, listener });
    },

    /** Subscribe ahead of the others. This is for changes of layout, which they then measure. */
    onFirst(names, listener) {
      subscriptions.unshift({ names, listener });
    },

    /** Call each listener to any of these names, once. Nothing happens before the first frame. */
    emit(emitted, detail) {
      if (!app.parts.draft) return;
      for (const { names, listener } of subscriptions) {
        if (names.some((name) => emitted.includes(name))) listener(detail);
      }
    },

    /** Change keys of `app.ui`, and tell their listeners. */
    setUi(changes) {
      Object.assign(app.ui, changes);
      app.emit(Object.keys(changes));
    },

    /** Send a command. A refusal appears beside the control whose data-key is `origin`. */
    send(name, details = {}, origin = null) {
      if (!offlineGuard.admit(name)) {
        connection.requestFrame();
        return;
      }
      if (COMMANDS_THAT_PAUSE.includes(name)) app.pause();
      if (name === "step" || details.name === "running") app.ui.lastSelection = null;
      if (name === "what_if") connection.withdrawLast(name); // Only the newest ξ matters.
      if (!COMMANDS_THAT_KEEP_OBSERVATIONS.includes(name)) observationsUnconfirmed = false;
      connection.send(name, details, origin);
    },

    /**
     * Send a command that names nodes, states or observations. Python traces them by `ids`, in case
     * an edit has renamed or moved them. A gesture passes those that held when it began.
     */
    edit(name, details, origin = null, ids = app.parts.draft.ids) {
      app.send(name, { ...details, as_of: ids.serial }, origin);
    },

    /** Select the node with this id at once, so that whatever the user does next applies to it. */
    selectNode(id) {
      nodeSelectedEarly = id;
      const name = showEarlySelection();
      if (name === undefined) return;
      app.edit("select_node", { node: name });
      app.emit(["controls"]);
      app.setUi({ lastSelection: { name, time: performance.now() } });
    },

    /** Ask Python to change one of `app.parts.controls`, such as the speed or the method. */
    setControl(name, value, origin) {
      app.send("control", { name, value }, origin);
    },

    /** Stop the picture at once. Python then takes the chains back to the state that is shown. */
    pause() {
      if (!app.parts.controls.running) return;
      pauseUnconfirmed = true;
      player.stop();
      app.parts.controls = { ...app.parts.controls, running: false };
      // The verdict in view is of earlier draws. A recording has none.
      const { label, sweep, compiling, flaw } = app.parts.status;
      if (label && !app.ui.disconnected) {
        app.parts.status = { sweep, compiling, flaw, label: "checking…", kind: "idle" };
      }
      app.emit(["controls", "status"]);
      app.send("pause", { shown: player.position().shown });
    },

    /**
     * Replace the observation that has the same id, or add it if none has. It is drawn without
     * waiting for Python, so that the user's next gesture finds it in its place.
     */
    observe(observation, ids) {
      const { id, ...seen } = observation;
      const isNew = !app.observations.some((other) => other.id === id);
      if (fitNetwork([observation], app.nodes)) {
        app.observations = withObservation(app.observations, observation);
        observationsUnconfirmed = true;
      }
      // A reading can be dragged only through time, so its weights, perhaps just typed, are left.
      if (isNew) app.edit("observe", { seen, drawn_as: id }, null, ids);
      else if (!seen.likelihood) app.edit("observe", { observation: id, seen }, null, ids);
      else app.edit("amend", { observation: id, changes: { time: seen.time } }, null, ids);
    },

    node: (name) => app.nodes.find((node) => node.name === name),

    /** Return the names in a node's Markov blanket. A name may appear more than once. */
    blanket(name) {
      const parents = app.node(name)?.parents ?? [];
      const children = app.nodes.filter((node) => node.parents.includes(name));
      const families = children.flatMap((child) => [child.name, ...child.parents]);
      return [...parents, ...families].filter((other) => other !== name);
    },

    /** Return what to show for a scenario's name: the title if it is an example's, or else itself. */
    titleOf(name) {
      const example = app.parts.constants.examples.find(([key]) => key === name);
      return example?.[1] ?? (name || "Untitled");
    },

    stateColour(state) {
      const { colours } = app.parts.constants;
      return colours[state % colours.length];
    },

    requestFrame: connection.requestFrame,

    /** Stop asking for frames, and have the cards let go of what they hold. */
    close() {
      connection.close();
      app.emit(["closed"]);
    },
  };

  const offlineGuard = createOfflineGuard(app, showConfirmed);

  /** Take back whatever was drawn without waiting for Python. */
  function showConfirmed() {
    if (!app.document) return;
    observationsUnconfirmed = false;
    nodeSelectedEarly = null;
    app.observations = app.document.evidence.observations;
    app.emit(["draft", "controls"]);
  }

  /** Tell Python what is in view, so that it computes no more. Undefined keys are not sent. */
  function describeScreen() {
    return {
      window: app.ui.timelineWindow,
      look: [app.ui.dark, app.ui.large],
      now: app.ui.now,
      tab: app.ui.visibleTab,
      charts: app.ui.chartsVisible,
    };
  }

  function showChain(chain) {
    if (!chain && app.parts.chain === null) return;
    app.parts.chain = chain;
    app.emit(["chain"]);
  }

  function receiveFrame(frame) {
    for (const [name, [, part]] of Object.entries(frame.parts)) serverParts[name] = part;
    if (!frame.working && !connection.isQueued("pause")) pauseUnconfirmed = false;
    const isBusy = frame.working || connection.hasQueued();
    if (!isBusy) {
      observationsUnconfirmed = false;
      offlineGuard.confirm();
    }
    if (!frame.working && !connection.isQueued("select_node")) nodeSelectedEarly = null;

    const changed = adoptParts();
    if (frame.parts.draft) parseDraft();
    showEarlySelection();
    const { observations } = app.document.evidence;
    if (!observationsUnconfirmed && app.observations !== observations) {
      app.observations = observations;
      changed.push("draft");
    }
    if (app.ui.disconnected !== false) changed.push("disconnected");
    if (app.ui.serverBusy !== isBusy) changed.push("serverBusy");
    app.ui.disconnected = false;
    app.ui.serverBusy = isBusy;

    // A trajectory from before the chains restarted may not fit the edited network.
    if (app.parts.chain && app.parts.chain.start !== serverParts.start) app.parts.chain = undefined;
    app.emit(changed);
    if (!pauseUnconfirmed) player.receive(serverParts, "chain" in frame.parts, frame.wait ?? 0);
    for (const [, message] of frame.messages) app.emit(["message"], message);
  }

  /** Copy Python's parts into `app.parts`, and return the names of those that changed. */
  function adoptParts() {
    // The chain goes through the player. Frames from before a pause would undo it on screen.
    const withheld = pauseUnconfirmed ? ["chain", "controls", "jump", "status"] : ["chain"];
    const changed = Object.keys(serverParts)
      .filter((name) => !withheld.includes(name))
      .filter((name) => app.parts[name] !== serverParts[name]);
    for (const name of changed) app.parts[name] = serverParts[name];
    return changed;
  }

  /** Put the node that was selected early into the controls, and return its name. */
  function showEarlySelection() {
    const name = app.nodes.find(({ id }) => id === nodeSelectedEarly)?.name;
    if (name !== undefined) app.parts.controls = { ...app.parts.controls, node: name };
    return name;
  }

  function parseDraft() {
    app.document = JSON.parse(app.parts.draft.text);
    const { ids } = app.parts.draft;
    const { network, evidence } = app.document;
    app.nodes = network.nodes.map((node, i) => ({
      ...node,
      id: ids.nodes[i],
      stateIds: ids.states[i],
    }));
    evidence.observations = evidence.observations.map((seen, i) => ({
      ...seen,
      id: ids.observations[i],
    }));
    // Observations that were drawn early could name a node or a state that this draft has renamed.
    if (observationsUnconfirmed && !fitNetwork(app.observations, app.nodes)) {
      observationsUnconfirmed = false;
    }
    app.names = app.nodes.map((node) => node.name);
    app.horizon = app.document.evidence.horizon;
  }

  return app;
}
