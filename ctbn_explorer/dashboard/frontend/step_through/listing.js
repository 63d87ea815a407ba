// Python source with line numbers, its comments and keywords told apart from the rest.

import { h } from "../core/dom.js";

const TOKENS = /(#.*|\b(?:def|return|yield|raise|for|in|while|if|else|and|not|is|lambda|break)\b)/;

function marked(line) {
  return line.split(TOKENS).map((piece, i) => {
    if (i % 2 === 0) return piece;
    return h(piece.startsWith("#") ? "i" : "b", {}, piece);
  });
}

function numbered([first, lines]) {
  let quoted = false;
  return lines.map((line, i) => {
    const quotes = line.split('"""').length - 1;
    const prose = quoted || quotes > 0;
    quoted = quoted !== (quotes === 1);
    return h("div", { "data-line": first + i }, prose ? h("i", {}, line) : marked(line));
  });
}

// `functions` holds the number of each one's first line, and its lines.
export function listing(functions) {
  const heading = h("h3", {}, "ctbn_explorer/textbook.py");
  return [heading, functions.map((lines) => h("pre", {}, numbered(lines)))];
}
