// The one object that the views share: the server's latest parts, and what only the browser knows.

import { reel } from "./playback.js";

const LOST_AFTER = 6000;

export function connect(model) {
  const client = Math.random();
  const [listeners, have, queue] = [[], {}, []];
  let [heard, timer, askedAt, stopped, ahead] = [-1, 0, 0, false, false];
  const told = {}; // the parts as the server has them; the chain on screen may be a little behind
  let pausing = false;
  const player = reel((chain) => {
    if (!chain && app.parts.chain === null) return;
    app.parts.chain = chain;
    app.tell(["chain"]);
  });

  const app = {
    parts: {},
    ui: { dark: false, large: false, side: "node", showTruth: true },
    nodes: [],
    names: [],
    observations: [],
    horizon: 1,
    on: (names, listener, first = false) =>
      listeners[first ? "unshift" : "push"]([names, listener]),
    node: (name) => app.nodes.find((node) => node.name === name),
    blanket(name) {
      const children = app.nodes.filter(({ parents }) => parents.includes(name));
      const around = [
        ...(app.node(name)?.parents ?? []),
        ...children.flatMap((child) => [child.name, ...child.parents]),
      ];
      return around.filter((other) => other !== name);
    },
    colour: (index) => app.parts.constants.colours[index % app.parts.constants.colours.length],
    control: (name, value, origin) => app.send("control", { name, value }, origin),
    // `origin` is the data-key of the control beside which a refusal should appear.
    send(name, details = {}, origin = null) {
      if (["step", "begin_lesson"].includes(name)) app.pause();
      if (name === "step" || details.name === "running") app.ui.pointedAt = null;
      if (name === "what_if" && queue.at(-1)?.[0] === name) queue.pop();
      ahead &&= ["observe", "amend", "control"].includes(name);
      queue.push([name, details, origin]);
      app.refresh();
    },
    // The picture stops at once, and the server takes the chains back to the state in it.
    pause() {
      if (!app.parts.controls.running) return;
      pausing = true;
      player.hold();
      app.parts.controls = { ...app.parts.controls, running: false };
      app.tell(["controls"]);
      app.send("pause", { shown: player.place()[0] });
    },
    // Shown at once, and until the server has caught up, so that the next gesture finds it in its place.
    observe(index, seen) {
      app.observations = Object.assign([...app.observations], {
        [index ?? app.observations.length]: seen,
      });
      ahead = true;
      app.send("observe", { index, seen });
    },
    set(changes) {
      Object.assign(app.ui, changes);
      app.tell(Object.keys(changes));
    },
    tell(changed, detail) {
      if (!app.parts.draft) return;
      for (const [names, listener] of listeners)
        if (names.some((name) => changed.includes(name))) listener(detail);
    },
    refresh: () => askedAt || schedule(0),
    stop() {
      stopped = true;
      clearInterval(watchdog);
      document.removeEventListener("visibilitychange", visibility);
    },
  };

  function schedule(wait) {
    clearTimeout(timer);
    timer = setTimeout(ask, wait);
  }

  // What is undefined here is not on this page, and is left out of the message.
  const view = () => ({
    window: app.ui.window,
    look: [app.ui.dark, app.ui.large],
    now: app.ui.now,
    tab: app.ui.tab,
    charts: app.ui.charts,
  });
  let sentView;

  function ask() {
    if (stopped || (document.hidden && !queue.length)) return;
    askedAt = performance.now();
    sentView = JSON.stringify(view());
    model.send_msg(
      JSON.stringify({
        client,
        have,
        heard,
        commands: queue.splice(0),
        reel: player.place(),
        ...view(),
      }),
    );
  }

  model.on("msg:custom", (text) => {
    const frame = JSON.parse(text);
    if (!frame.client) app.refresh(); // Python has changed something
    if (frame.client !== client || stopped) return;
    const spent = performance.now() - askedAt;
    askedAt = 0;
    for (const [name, [revision, part]] of Object.entries(frame.parts))
      [have[name], told[name]] = [revision, part];
    pausing &&= frame.working || queue.some(([name]) => name === "pause");
    const held = pausing ? ["chain", "controls", "jump"] : ["chain"];
    const changed = Object.keys(told).filter(
      (name) => !held.includes(name) && app.parts[name] !== told[name],
    );
    for (const name of changed) app.parts[name] = told[name];
    if (frame.parts.draft) {
      app.document = JSON.parse(app.parts.draft.text);
      app.nodes = app.document.network.nodes;
      app.names = app.nodes.map(({ name }) => name);
      app.horizon = app.document.evidence.horizon;
    }
    ahead &&= queue.length > 0 || frame.working;
    if (!ahead && app.observations !== app.document.evidence.observations) {
      app.observations = app.document.evidence.observations;
      changed.push("draft");
    }
    for (const [name, value] of [
      ["lost", false],
      ["working", frame.working],
    ]) {
      if (app.ui[name] !== value) changed.push(name);
      app.ui[name] = value;
    }
    try {
      if (app.parts.chain && app.parts.chain.start !== told.start) app.parts.chain = undefined;
      app.tell(changed);
      if (!pausing) player.take(told, "chain" in frame.parts);
      for (const [, message] of frame.messages) app.tell(["message"], message);
    } finally {
      heard = frame.heard;
      const urgent = queue.length || sentView !== JSON.stringify(view());
      schedule(urgent ? 0 : Math.max(frame.wait - spent, 16));
    }
  });

  function visibility() {
    if (document.hidden) model.send_msg(JSON.stringify({ hidden: true }));
    else app.refresh();
  }
  document.addEventListener("visibilitychange", visibility);

  const watchdog = setInterval(() => {
    const waited = askedAt ? performance.now() - askedAt : 0;
    if (waited > LOST_AFTER) app.set({ lost: true });
    // In a notebook, a message sent before the kernel's side is listening goes nowhere.
    if (waited > 1500 && heard < 0) ask();
  }, 500);
  return app;
}
