// @ts-check
// What becomes of the user's commands while Python is silent.
//
// Only Python can make an edit, so edits are refused, and whatever was drawn early is taken back.
// Save needs nothing from Python, since the browser has the document's text.

/** @import { App } from "./types.js" */

const REFUSED = "Nothing was changed, because Python is not answering. Save still works.";
const UNCONFIRMED = "Python has not confirmed your last action, so you may have to repeat it.";

const LONGEST_STEM = 60; // As in state/files.py, which names the file when Python saves it.

/**
 * Return the name of the file for a scenario.
 * @param {string} scenarioName
 */
export function fileName(scenarioName = "") {
  const letters = [...scenarioName.replace(/[^\p{L}\p{N}_-]+/gu, "_")];
  return `${letters.slice(0, LONGEST_STEM).join("") || "scenario"}.json`;
}

/**
 * Create the guard that every command passes on its way to Python.
 * @param {App} app
 * @param {() => void} showConfirmed Draws the page again as Python last described it.
 */
export function createOfflineGuard(app, showConfirmed) {
  /** @type {Set<string>} */
  const unconfirmed = new Set(); // The names of the commands that Python has yet to finish.

  function saveFromBrowser() {
    const { text } = app.parts.draft;
    app.emit(["message"], { download: fileName(JSON.parse(text).name), text: `${text}\n` });
  }

  /** @param {string} refusal */
  function takeBack(refusal) {
    // This waits for the handler that sent the command, which may still be drawing.
    setTimeout(() => {
      showConfirmed();
      app.emit(["message"], { refusal });
    });
  }

  app.on(["disconnected"], () => {
    if (!app.ui.disconnected) return;
    if (unconfirmed.delete("save")) saveFromBrowser();
    if (unconfirmed.size) takeBack(UNCONFIRMED);
    unconfirmed.clear();
  });

  return {
    /**
     * Say whether a command should go to Python. If not, it has been dealt with here.
     * @param {string} name
     */
    admit(name) {
      if (!app.ui.disconnected) unconfirmed.add(name);
      else if (name === "save") saveFromBrowser();
      else takeBack(REFUSED);
      return !app.ui.disconnected;
    },

    /** Note that Python has finished every command so far. */
    confirm: () => unconfirmed.clear(),
  };
}
