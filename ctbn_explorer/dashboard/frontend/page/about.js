// The line above the timeline. It says what the scenario is, or which subject of the data it shows.

import { html, morph } from "../core/dom.js";
import { button, iconButton, openDialog, textBox } from "../core/widgets.js";

/** Create the line. A note about the method takes the place of the scenario's description. */
export function aboutLine(app, root) {
  const line = html("div", { class: "about" });
  const edit = () => openDescriptionForm(app, root);
  app.on(["draft", "status", "subjects"], () => {
    const { status, subjects } = app.parts;
    const { description } = app.document;
    const name = subjects?.file ?? app.titleOf(app.document.name);
    const note = status.flaw ? `This method is wrong on purpose. ${status.flaw}` : status.note;
    const text = note ? html("mark", { class: status.flaw && "flaw" }, note) : description;
    morph(
      line,
      iconButton("pencil", "Edit the name and description", edit, { class: "icon editing" }),
      html("p", { title: note || description }, html("b", {}, name), text),
      status.advice && adviceButton(app, status.advice),
      subjects && subjectPager(app, subjects),
    );
  });
  return line;
}

function adviceButton(app, method) {
  return button(`Not mixing: try ${method}`, () => app.setControl("method", method), {
    class: "advice",
    title: `The method “${method}” worked in a trial on this scenario`,
  });
}

function subjectPager(app, { name, at, count }) {
  const find = (text, origin) => app.send("find_subject", { name: text }, origin);
  return html(
    "div",
    { class: "actions" },
    html("label", {}, "Subject ", textBox("Subject shown", name, find)),
    html("span", { class: "reading" }, `${at + 1} of ${count}`),
    button("← Previous", () => app.send("turn_subject", { by: -1 })),
    button("Next subject →", () => app.send("turn_subject", { by: 1 })),
  );
}

function openDescriptionForm(app, root) {
  const name = html("input", { type: "text", value: app.document.name ?? "", autofocus: true });
  const description = html("textarea", { rows: 4, value: app.document.description ?? "" });
  const onsubmit = () => app.send("describe", { name: name.value, description: description.value });
  const form = html(
    "form",
    { method: "dialog", onsubmit },
    html("label", {}, "Scenario name", name),
    html("label", {}, "Description", description),
    html("footer", {}, html("button", { class: "primary" }, "Done")),
  );
  openDialog(root, "About this scenario", form);
}
