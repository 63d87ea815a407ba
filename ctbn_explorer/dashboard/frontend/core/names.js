// Shortens names so that they fit, and can still be told apart.

import { clip } from "./dom.js";

function bothEnds(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  const lastWord = [...name.split(" ").at(-1)].length;
  const tail = Math.min(lastWord, Math.ceil(0.6 * most), most - 2);
  return `${letters
    .slice(0, most - tail - 1)
    .join("")
    .trimEnd()}…${letters.slice(-tail).join("")}`;
}

// From a little before the place where it parts from its rivals.
function whereItDiffers(name, most, rivals) {
  const letters = [...name];
  const others = rivals.filter((other) => other !== name).map((other) => [...other]);
  const shared = Math.min(
    ...others.map((other) => letters.findIndex((letter, i) => letter !== other[i])),
  );
  return shared < 3 ? clip(name, most) : `…${clip(letters.slice(shared - 2).join(""), most - 1)}`;
}

const numbered = (name, most, rivals) =>
  `${clip(name, Math.max(most - 3, 2))} ${rivals.indexOf(name) + 1}`;
const known = new WeakMap();

function distinct(names, most) {
  const short = names.map((name) => clip(name, most));
  for (const remedy of [bothEnds, whereItDiffers, numbered]) {
    const groups = new Map();
    short.forEach((text, i) => {
      // Two that differ only in the last letter or two before the cut look alike.
      const look = remedy === bothEnds && text !== names[i] ? clip(text, most - 2) : text;
      groups.set(look, groups.get(look)?.concat(i) ?? [i]);
    });
    for (const group of groups.values()) {
      const rivals = group.map((i) => names[i]);
      if (group.length > 1)
        for (const i of group) short[i] = remedy(names[i], most, rivals.slice(0, 300));
    }
  }
  return short;
}

// The names, each in at most `most` letters.
export function shorten(names, most) {
  if (!known.has(names)) known.set(names, new Map());
  const lengths = known.get(names);
  if (!lengths.has(most)) lengths.set(most, distinct(names, most));
  return lengths.get(most);
}

// One line if it is short, and otherwise two, broken at the space nearest the middle.
export function inLines(name, most) {
  const letters = [...name];
  if (letters.length <= most) return [name];
  const middle = letters.length / 2;
  const gaps = letters.flatMap((letter, i) =>
    " …".includes(letter) && Math.abs(i - middle) < middle * 0.6 ? [i + 1] : [],
  );
  const cut =
    gaps.sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))[0] ?? Math.ceil(middle);
  return [letters.slice(0, cut).join("").trimEnd(), letters.slice(cut).join("")];
}
