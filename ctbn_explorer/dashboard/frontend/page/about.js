// The line above the timeline: what the scenario is, or which subject of the data it shows.

import { button, field, h, iconButton, morph } from "../core/dom.js";
import { describe } from "../storage/recent.js";

function pager(app, { name, at, count }) {
  const turn = (by) => () => app.send("turn_subject", { by });
  return h(
    "div",
    { class: "actions" },
    h(
      "label",
      {},
      "Subject ",
      field("Subject shown", name, (text, origin) =>
        app.send("find_subject", { name: text }, origin),
      ),
    ),
    h("span", { class: "reading" }, `${at + 1} of ${count}`),
    button("← Previous", turn(-1)),
    button("Next subject →", turn(1)),
  );
}

function advice(app, method) {
  const title = `The method “${method}” worked in a trial on this scenario`;
  return button(`Not mixing: try ${method}`, () => app.control("method", method), {
    class: "advice",
    title,
  });
}

export function about(app, root) {
  const line = h("div", { class: "about" });
  app.on(["draft", "status", "subjects"], () => {
    const { status, subjects } = app.parts;
    const note = status.flaw ? `This method is wrong on purpose. ${status.flaw}` : status.note;
    const [name, { description }] = [
      subjects?.file ?? app.document.name ?? "Untitled",
      app.document,
    ];
    const edit = iconButton("pencil", "Edit the name and description", () => describe(app, root), {
      class: "icon editing",
    });
    morph(
      line,
      edit,
      h(
        "p",
        { title: note || description },
        h("b", {}, name),
        note ? h("mark", { class: status.flaw && "flaw" }, note) : description,
      ),
      status.advice && advice(app, status.advice),
      subjects && pager(app, subjects),
    );
  });
  return line;
}
