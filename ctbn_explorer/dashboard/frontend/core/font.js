// @ts-check
// Measures the system's font, and sets a wide one slightly smaller so that the same words fit.
//
// Controls and cards are sized in ems, and an em of DejaVu Sans or Verdana holds about a tenth
// fewer letters than one of Noto Sans or Arial. The CSS property font-size-adjust shrinks the
// letters and leaves the em as it is, so the page is laid out alike in every font.

const FONT_FAMILY = "system-ui, sans-serif"; // as in styles/base.css

const SAMPLE = "Step through an update: sweep 1024";

// The page has room for text as wide as Noto Sans, in which the sample takes this many ems
// (the mean of regular and bold).
const ROOM_FOR_SAMPLE = 17.8;

// Large enough that rounding to whole pixels does not matter.
const MEASURED_SIZE = 100;

/**
 * Return the width of a text in the system's font, in ems.
 * @param {string} text
 * @param {"normal" | "bold"} weight
 */
function widthInEms(text, weight) {
  const context = document.createElement("canvas").getContext("2d");
  if (!context) return 0;
  context.font = `${weight} ${MEASURED_SIZE}px ${FONT_FAMILY}`;
  return context.measureText(text).width / MEASURED_SIZE;
}

/**
 * Shrink the letters inside `root` if the system's font is wider than the page has room for.
 * @param {HTMLElement} root
 */
export function fitFont(root) {
  const width = (widthInEms(SAMPLE, "normal") + widthInEms(SAMPLE, "bold")) / 2;
  if (width <= ROOM_FOR_SAMPLE) return;
  // The property takes the width that the digit 0 should have.
  const zero = (widthInEms("0", "normal") * ROOM_FOR_SAMPLE) / width;
  root.style.setProperty("font-size-adjust", `ch-width ${zero}`);
}
