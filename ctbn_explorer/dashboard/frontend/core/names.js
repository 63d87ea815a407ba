// Shortens names so that they fit, and can still be told apart.
//
// Lengths count code points, so that a cut never falls inside a character.

// Characters above this code point are mostly Chinese, Japanese, Korean or emoji, which are wide.
const LAST_NARROW_CHARACTER = 0x2e7f;
const WIDE_CHARACTER_WIDTH = 1.9;

// Each name is compared with the others that look like it, at a cost that is quadratic.
const MAX_LOOKALIKES = 300;

/** Estimate the width of a text, in Latin letters. */
export function textWidth(text) {
  let width = 0;
  for (const letter of text) {
    width += letter.codePointAt(0) > LAST_NARROW_CHARACTER ? WIDE_CHARACTER_WIDTH : 1;
  }
  return width;
}

/** Cut the end off a text that is too long, and mark the cut with an ellipsis. */
export function truncate(text, maxLetters) {
  const letters = [...text];
  if (letters.length <= maxLetters) return text;
  return `${letters.slice(0, maxLetters - 1).join("")}…`;
}

/** Shorten a name by cutting out its middle, keeping its last word if there is room. */
function keepBothEnds(name, maxLetters) {
  const letters = [...name];
  if (letters.length <= maxLetters) return name;
  const lastWord = [...name.split(" ").at(-1)];
  const tailLength = Math.min(lastWord.length, Math.ceil(0.6 * maxLetters), maxLetters - 2);
  const head = letters.slice(0, maxLetters - tailLength - 1).join("");
  const tail = letters.slice(-tailLength).join("");
  return `${head.trimEnd()}…${tail}`;
}

/** Shorten a name by starting two letters before it first differs from one of its lookalikes. */
function keepFirstDifference(name, maxLetters, lookalikes) {
  const letters = [...name];
  const others = lookalikes.filter((other) => other !== name).map((other) => [...other]);
  const differences = others.map((other) => letters.findIndex((letter, i) => letter !== other[i]));
  const firstDifference = Math.min(...differences);
  if (firstDifference < 3) return truncate(name, maxLetters);
  const rest = letters.slice(firstDifference - 2).join("");
  return `…${truncate(rest, maxLetters - 1)}`;
}

/** Shorten a name, and add its position among its lookalikes. */
function addNumber(name, maxLetters, lookalikes) {
  const head = truncate(name, Math.max(maxLetters - 3, 2));
  return `${head} ${lookalikes.indexOf(name) + 1}`;
}

/** Return the groups of two or more indices at which the texts are equal. */
function duplicateGroups(texts) {
  const groups = new Map();
  texts.forEach((text, i) => {
    if (!groups.has(text)) groups.set(text, []);
    groups.get(text).push(i);
  });
  return [...groups.values()].filter((group) => group.length > 1);
}

/** Truncate the names, and then try each other way of shortening on those that look alike. */
function distinctLabels(names, maxLetters) {
  const labels = names.map((name) => truncate(name, maxLetters));

  function relabel(groups, shorten) {
    for (const group of groups) {
      const lookalikes = group.slice(0, MAX_LOOKALIKES).map((i) => names[i]);
      for (const i of group) labels[i] = shorten(names[i], maxLetters, lookalikes);
    }
  }

  // Labels that differ only in the last letter or two before the cut look alike as well.
  const stems = labels.map((label, i) => {
    return label === names[i] ? label : truncate(label, maxLetters - 2);
  });
  relabel(duplicateGroups(stems), keepBothEnds);
  relabel(duplicateGroups(labels), keepFirstDifference);
  relabel(duplicateGroups(labels), addNumber);
  return labels;
}

const labelCache = new WeakMap(); // It is keyed by the array of names, and then by the length.

/** Return the names in the same order, each shortened to at most `maxLetters` letters. */
export function shortenAll(names, maxLetters) {
  if (!labelCache.has(names)) labelCache.set(names, new Map());
  const byLength = labelCache.get(names);
  if (!byLength.has(maxLetters)) byLength.set(maxLetters, distinctLabels(names, maxLetters));
  return byLength.get(maxLetters);
}

/** Return a short name as one line, and a long one as two, broken at a space near its middle. */
export function wrapName(name, maxLetters) {
  const letters = [...name];
  if (letters.length <= maxLetters) return [name];
  const middle = letters.length / 2;
  const fromMiddle = (i) => Math.abs(i - middle);
  const breaks = [];
  letters.forEach((letter, i) => {
    if (" …".includes(letter) && fromMiddle(i) < middle * 0.6) breaks.push(i + 1);
  });
  breaks.sort((a, b) => fromMiddle(a) - fromMiddle(b));
  const cut = breaks[0] ?? Math.ceil(middle);
  const firstLine = letters.slice(0, cut).join("");
  const secondLine = letters.slice(cut).join("");
  return [firstLine.trimEnd(), secondLine];
}
