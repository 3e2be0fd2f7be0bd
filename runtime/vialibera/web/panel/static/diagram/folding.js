// Picks one of the diagram's foldings into rows, and applies it to the geometry.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { path, text } from "./symbols.js";

// A diagram that shows at this scale is not folded further.
const LARGE_ENOUGH = 0.55;
// Rows are harder to read than one piece, and a change of rows moves every element.
const WORTH_IT = 1.12;

const scaleIn = ([width, height], { box }) => Math.min(width / box[2], height / box[3]);

export const isLong = (diagram, width) =>
  diagram.foldings.length > 0 && width / diagram.box[2] < LARGE_ENOUGH;

/** The one that shows largest in a window of this `size`; the diagram itself stands for one row. */
export function bestFolding(diagram, size) {
  const worth = (folding) => Math.min(scaleIn(size, folding), LARGE_ENOUGH * WORTH_IT);
  return diagram.foldings.reduce(
    (best, folding) => (worth(folding) > worth(best) * WORTH_IT ? folding : best),
    diagram,
  );
}

/** The corners of each polyline in a path's data. */
export const linesOf = (d) =>
  d
    .split("M")
    .slice(1)
    .map((line) => line.split("L").map((corner) => corner.split(" ").map(Number)));

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

export function folded(diagram, { rows, box, continuations = [] }) {
  if (!rows) return { ...diagram, rows: [], continuations };
  const last = rows.length - 1;
  const rowAt = (x) => rows.findIndex(({ right }, index) => x < right || index === last);
  const moved = ([x, y, ...rest], row = rowAt(x)) => {
    const [across, down] = rows[row].shift;
    return [x + across, y + down, ...rest];
  };
  const at = (place, row) => moved(place, row).join(" ");

  function broken([first, ...corners]) {
    let [row, [x0, y0], d] = [rowAt(first[0]), first, `M${at(first)}`];
    for (const [x, y] of corners) {
      for (const way = Math.sign(x - x0); row !== rowAt(x); row += way) {
        const cut = way > 0 ? rows[row].right : rows[row].left;
        const place = [cut, y0 + ((y - y0) * (cut - x0)) / (x - x0)];
        d += `L${at(place, row)}M${at(place, row + way)}`;
      }
      d += `L${at([x, y])}`;
      [x0, y0] = [x, y];
    }
    return d;
  }
  const cutUp = (d) => linesOf(d).map(broken).join("");

  // A plate or a mark goes whole into the row of its middle.
  const rowOf = ([x, , width]) => rowAt(x + width / 2);
  const whole = (d, row) =>
    linesOf(d)
      .map((line) => `M${line.map((corner) => at(corner, row)).join("L")}`)
      .join("");
  return {
    ...diagram,
    box,
    rows,
    continuations,
    pieces: diagram.pieces.map((piece) => ({
      ...piece,
      outline: cutUp(piece.outline),
      strokes: mapValues(piece.strokes, cutUp),
      exits: mapValues(piece.exits, (exit) => moved(exit)),
    })),
    plates: diagram.plates.map((plate) => ({
      ...plate,
      box: moved(plate.box, rowOf(plate.box)),
      slots: mapValues(plate.slots, (place) => moved(place, rowOf(plate.box))),
      leader: plate.leader && whole(plate.leader, rowOf(plate.box)),
    })),
    marks: diagram.marks.map((mark) => ({
      ...mark,
      path: cutUp(mark.path),
      boxes: mark.boxes.map((one) => moved(one, rowOf(one))),
    })),
  };
}

export function beforeFolding([x, y], { rows }) {
  const [across, down] = rows.findLast(({ top }) => top <= y)?.shift ?? [0, 0];
  return [x - across, y - down];
}

/** `side` is 1 at the end of a row, and -1 at the start of the next. */
const flag = (label, side) =>
  svg(
    "g",
    { class: "continuation grown" },
    path("", side > 0 ? "M2 -8H21L28 0L21 8H2Z" : "M-28 -8H-2V8H-28L-22 0Z"),
    text("", side * 13, label),
  );

/** The rule between two rows, and at each end of a cut track a flag that knows its `twin`. */
export function foldMarks({ rows, continuations, box }) {
  const end = (label, side, place, twin) =>
    svg("g", { transform: `translate(${place})`, "data-twin": twin.join() }, flag(label, side));
  return [
    rows.slice(1).map(({ top }) => path("fold", `M0 ${top - 12}H${box[2]}`)),
    continuations.map(({ label, ends, resumes }) => [
      end(label, 1, ends, resumes),
      end(label, -1, resumes, ends),
    ]),
  ];
}

export const foldLegend = () => [
  [flag("a", 1), flag("a", -1)],
  t("diagram.continuation", "The track goes on in the next row, at the same letter"),
];
