// The block of a track between two stations, as the panel and the centre both draw it.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { path, rectangle, text } from "./symbols.js";

const MARK_PITCH = 13;
const LIGHTS = { steady: "white", flashing: "white blink", asked: "asked" };

const MARKS = {
  unlinked: () => text("block-mark unlinked", 0, "?"),
  inhibited: () => path("inhibited", "M-5 -5L5 5M-5 5L5 -5"),
  inhibiting: () => path("inhibited", "M-5 6L5 -6"),
  by_order: () => text("block-mark", 0, "!"),
  reset_given: () => path("block-reset", "M3.5 -3A4.6 4.6 0 1 0 4.6 1M4 -7V-2.5H-0.5"),
};

/** The marks for one end's words, in a row that begins at `start` and goes this `way`. */
export const blockMarks = (words, start = 0, way = 1) =>
  Object.keys(MARKS)
    .filter((word) => words.includes(word))
    .map((word, index) =>
      svg("g", { transform: `translate(${start + way * index * MARK_PITCH})` }, MARKS[word]()),
    );

export const marksLegend = () => [
  [blockMarks(["unlinked"]), t("block.unlinked", "No word from the neighbour")],
  [blockMarks(["by_order"]), t("block.by_order", "A train was sent by order")],
  [
    blockMarks(["reset_given"]),
    t("block.reset_given", "Reset given; the neighbour must give it too"),
  ],
];

export function blockStyle(words) {
  if (words.length === 0 || words.includes("unknown")) return "unknown";
  return words.includes("clear") ? "free" : "occupied";
}

/** A signal in small, with its foot at the origin: a bar for stop, and an arrowhead for proceed, notched if yellow. */
export function smallSignal(words, facing, isLow = false) {
  const state = ["proceed", "stop", "dark"].find((word) => words.includes(word)) ?? "unknown";
  const isCaution = words.some((word) => /^R?G+x?$/.test(word));
  const light = Object.keys(LIGHTS).find((word) => words.includes(word));
  const head = {
    proceed: () =>
      isCaution || isLow
        ? path("head yellow", "M3 -5.5L14 0L3 5.5L7.5 0Z")
        : path("head green", "M4 -5L14 0L4 5Z"),
    stop: () => rectangle("head red", [5, -4, 6, 8]),
    dark: () => svg("circle", { class: "head dark", cx: 8, r: 3 }),
    unknown: () => svg("circle", { class: "head unknown", cx: 8, r: 3.5 }),
  }[state];
  const size = isLow ? 0.65 : 1;
  return svg(
    "g",
    { class: "small-signal", transform: `scale(${facing * size} ${size})` },
    words.includes("held") && rectangle("collar", [-2, -6, 16, 12]),
    path("mast", "M0 -3.5V3.5M0 0H5"),
    head(),
    light && svg("circle", { class: LIGHTS[light], cx: 1, r: 2.8 }),
  );
}
