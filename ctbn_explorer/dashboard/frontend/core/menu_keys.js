// @ts-check
// Keeps the keys from acting unseen on a closed drop-down menu.
//
// Left to itself, a browser takes an arrow key or a letter as a choice, and so would open the next
// example or start a download. Here such a key opens the menu. Safari does not let a script do
// that, nor does any browser inside another site's frame. There the keys show the options one by
// one in the closed menu: Enter, Space or Tab chooses the one shown, and Escape goes back.

/** @typedef {HTMLSelectElement & { isEditing?: boolean, indexBefore?: number }} Menu */
/** @typedef {{ text: string, value: string, hidden: boolean | string, disabled: boolean }} Option */

const KEYS_THAT_CHOOSE = ["Enter", " ", "Tab"];

/**
 * Return the index of the option to which a key leads. A letter finds the next that begins with it.
 * @param {Option[]} options
 * @param {number} shown The index of the option that is shown now.
 * @param {string} key
 */
export function optionAfterKey(options, shown, key) {
  const usable = [...options.keys()].filter((i) => !options[i].hidden && !options[i].disabled);
  // A hidden option stands for the listed one that has its value.
  const current = usable.find((i) => options[i].value === options[shown]?.value) ?? shown;
  const earlier = usable.filter((i) => i < current);
  const later = usable.filter((i) => i > current);
  if (/^Arrow(Down|Right)$/.test(key)) return later[0] ?? shown;
  if (/^Arrow(Up|Left)$/.test(key)) return earlier.at(-1) ?? shown;
  if (/^(Home|PageUp)$/.test(key)) return earlier[0] ?? shown;
  if (/^(End|PageDown)$/.test(key)) return later.at(-1) ?? shown;
  /** @param {number} i */
  const beginsWithKey = (i) => options[i].text.toLowerCase().startsWith(key.toLowerCase());
  return [...later, ...earlier].find(beginsWithKey) ?? shown;
}

/**
 * Open a menu, and say whether the browser allowed it.
 * @param {Menu} menu
 */
function tryToOpen(menu) {
  try {
    menu.showPicker();
    return true;
  } catch {
    return false;
  }
}

/**
 * Show again the option that was chosen before the keys moved on from it.
 * @param {{ target: Menu }} event
 */
export function abandonChoice({ target: menu }) {
  if (menu.isEditing) menu.selectedIndex = menu.indexBefore ?? 0;
  menu.isEditing = false;
}

/** @param {KeyboardEvent & { target: Menu }} event */
function finishChoice(event) {
  const menu = event.target;
  if (event.key !== "Tab") event.preventDefault();
  menu.isEditing = false;
  if (menu.selectedIndex !== menu.indexBefore) menu.dispatchEvent(new Event("change"));
}

/**
 * Handle a key that is pressed on a menu.
 * @param {KeyboardEvent & { target: Menu }} event
 */
export function handleMenuKey(event) {
  const { key, target: menu } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (CSS.supports("selector(:open)") && menu.matches(":open")) return;
  if (key === "Escape") abandonChoice(event);
  if (menu.isEditing && KEYS_THAT_CHOOSE.includes(key)) finishChoice(event);
  if (!/^(Arrow|Page|Home|End|\S$)/.test(key)) return;
  event.preventDefault();
  if (tryToOpen(menu)) return;
  if (!menu.isEditing) menu.indexBefore = menu.selectedIndex;
  menu.isEditing = true;
  menu.selectedIndex = optionAfterKey([...menu.options], menu.selectedIndex, key);
}
