// An exported recording. The page's own cards are drawn, and a stand-in for the server feeds them.

import { about } from "./about.js";
import { connect } from "../core/app.js";
import { errorChart, jumpChart } from "../charts/charts.js";
import { clamp, h, labelled } from "../core/dom.js";
import { graph } from "../graph/graph.js";
import { lesson } from "../step_through/step_through.js";
import { dividers, enlargeable } from "../core/resizing.js";
import { shell } from "../core/shell.js";
import { timeline } from "../timeline/timeline.js";
import { status, transport } from "../core/transport.js";

const SLOW_FRAMES = 30; // these are single updates
const [SLOW_MS, QUICK_MS] = [450, 90];

// Where the recorded curve meets another ξ.
function imagined(step, xi) {
  const at = step.cdf.findIndex((level) => level >= xi);
  const before = Math.max(at - 1, 0);
  const share = (xi - step.cdf[before]) / (step.cdf[at] - step.cdf[before] || 1);
  const tau = at < 0 ? null : step.times[before] + share * (step.times[at] - step.times[before]);
  const outcome =
    tau === null
      ? "there would be no jump"
      : `the jump would come at about time ${tau.toPrecision(2)}`;
  return {
    ...step,
    xi,
    tau,
    imagined: true,
    chances: null,
    text: `What if we had drawn ${xi.toFixed(3)}? Then ${outcome}.`,
  };
}

function standIn({ frames, lesson: taught, draft, node, colours }) {
  const state = { at: 0, running: false, step: null, xi: null, moved: 0, start: 1 };
  const last = frames.length - 1;
  const latest = (name) => frames.slice(0, state.at + 1).findLast((frame) => name in frame)[name];
  const seek = (at) => Object.assign(state, { at: clamp(at, 0, last), running: false, step: null });
  const commands = {
    control({ name, value }) {
      if (name !== "running") return;
      if (state.at === last) Object.assign(state, { at: 0, start: state.start + 1 });
      Object.assign(state, { running: value, step: null });
    },
    pause: ({ shown }) => seek(frames.findLastIndex(({ chain }) => chain.shot <= shown)),
    step: () => seek(state.at + 1),
    reset: () => seek(0),
    seek: ({ at }) => seek(at),
    begin_lesson: () => taught && Object.assign(state, { step: 0, xi: null }),
    turn_lesson: ({ by }) =>
      Object.assign(state, { step: clamp(state.step + by, 0, taught.steps.length - 1), xi: null }),
    what_if: ({ xi }) => Object.assign(state, { xi }),
    end_lesson: () => Object.assign(state, { step: null }),
  };

  function parts() {
    const step = state.step === null ? null : taught.steps[state.step];
    return {
      draft,
      constants: { colours },
      status: {},
      start: state.start,
      reel: [],
      at: state.at,
      controls: {
        node,
        chains: 1,
        chain: 0,
        running: state.running,
        speed: state.at < SLOW_FRAMES ? 1 : 9,
      },
      ...Object.fromEntries(
        ["chain", "jump", "shading", "error"].map((name) => [name, latest(name)]),
      ),
      lesson: step && taught.scene,
      lesson_step: step && state.xi ? imagined(step, state.xi) : step,
    };
  }

  let [reply, revision, sent] = [null, 0, {}];
  return {
    on: (_, listener) => {
      reply = listener;
    },
    send_msg(text) {
      const { client, commands: asked } = JSON.parse(text);
      if (!client) return;
      for (const [name, details] of asked) commands[name]?.(details);
      if (
        state.running &&
        performance.now() > state.moved + (state.at < SLOW_FRAMES ? SLOW_MS : QUICK_MS)
      ) {
        Object.assign(state, {
          at: state.at + 1,
          running: state.at + 1 < last,
          moved: performance.now(),
        });
      }
      const now = parts();
      const changed = Object.entries(now).filter(
        ([name, part]) => JSON.stringify(part) !== sent[name],
      );
      for (const [name, part] of changed) sent[name] = JSON.stringify(part);
      revision += 1;
      const frame = {
        client,
        parts: Object.fromEntries(changed.map(([name, part]) => [name, [revision, part]])),
        messages: [],
        heard: 0,
        working: false,
        wait: state.running ? 30 : 1000,
      };
      setTimeout(reply, 0, JSON.stringify(frame));
    },
  };
}

export function render(recording) {
  const app = connect(standIn(recording));
  const root = shell(app, true, "recording");
  const oninput = ({ target }) => app.send("seek", { at: Number(target.value) });
  const slider = h("input", {
    type: "range",
    min: 0,
    max: recording.frames.length - 1,
    value: 0,
    oninput,
  });
  app.on(["at"], () => {
    slider.value = app.parts.at;
  });
  root.append(
    h(
      "header",
      { class: "toolbar" },
      transport(app),
      h("div", { class: "group" }, labelled(`A recording of ${recording.method}`, slider)),
      status(app),
    ),
    h(
      "div",
      { class: "desk" },
      h(
        "main",
        {},
        h("div", { class: "left" }, graph(app)),
        h(
          "div",
          { class: "right" },
          about(app, root),
          timeline(app, root),
          jumpChart(app),
          errorChart(app),
          lesson(app),
        ),
      ),
    ),
  );
  enlargeable(app, root);
  dividers(root);
  app.refresh();
  return root;
}
