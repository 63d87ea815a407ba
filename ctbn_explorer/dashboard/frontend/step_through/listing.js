// Shows Python source with line numbers, and with its comments and keywords highlighted.

import { html } from "../core/dom.js";

const COMMENT_OR_KEYWORD =
  /(#.*|\b(?:def|return|yield|raise|for|in|while|if|else|and|not|is|lambda|break)\b)/;

function highlight(line) {
  // The pattern has one group, so `split` puts its matches at the odd positions.
  return line.split(COMMENT_OR_KEYWORD).map((piece, i) => {
    if (i % 2 === 0) return piece;
    return html(piece.startsWith("#") ? "i" : "b", {}, piece);
  });
}

function functionListing([firstLineNumber, lines]) {
  let docstringIsOpen = false;
  const elements = lines.map((line, i) => {
    const tripleQuotes = line.split('"""').length - 1;
    const isDocstring = docstringIsOpen || tripleQuotes > 0;
    if (tripleQuotes === 1) docstringIsOpen = !docstringIsOpen;
    const content = isDocstring ? html("i", {}, line) : highlight(line);
    return html("div", { "data-line": firstLineNumber + i }, content);
  });
  return html("pre", {}, elements);
}

/** Draw functions from textbook.py. Each comes as the number of its first line, and its lines. */
export function sourceListing(functions) {
  return [html("h3", {}, "ctbn_explorer/textbook.py"), functions.map(functionListing)];
}
