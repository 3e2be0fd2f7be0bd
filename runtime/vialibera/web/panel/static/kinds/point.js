import { t } from "../core/language.js";
import { store, wordsOf } from "../core/store.js";
import { inSlot, nameText, path, rail, rectangle, unlit } from "../diagram/symbols.js";
import { fault, item } from "../instructor/plant.js";
import key, { keyNote } from "./key.js";
import section from "./section.js";

/**
 * A point's blade is drawn in full only on the side where it is detected. With no detection both
 * are drawn broken. `lit` is the leg that takes the style of its section.
 */
function symbol(strokes, words, style, lit) {
  const legs = ["normal", "reverse"];
  const detected = legs.find((leg) => words.includes(leg));
  const drawn = (leg) => strokes[leg] + (leg === detected ? strokes[`${leg}_blade`] : "");
  const isLit = (leg) => leg === (lit ?? detected);
  const blade = detected ? "open" : words.includes("moving") ? "moving" : "lost blink";
  return [
    legs.map((leg) => leg !== detected && path(`blade ${blade}`, strokes[`${leg}_blade`])),
    legs.map((leg) => !isLit(leg) && rail(drawn(leg), unlit(style))),
    rail(strokes.tip + legs.filter(isLit).map(drawn).join(""), style),
  ];
}

const blueLight = () => path("blue", "M-1 -6L4.5 0L-1 6L-6.5 0Z");
const trailedMark = () => path("trailed", `M-10 9.5${"l2.5 -3l2.5 3".repeat(4)}`);

function picture(plate, { pieces, plainPieces }) {
  const piece = pieces.get(plate.name);
  // A section named after its point has no plate of its own, so the point draws its other pieces.
  const others = piece.section === piece.name ? (plainPieces.get(piece.section) ?? []) : [];
  const [left, top, width, height] = plate.box;
  const half = left + width - 20 - plate.slots.name[0];
  return {
    outlines: [piece, ...others].map(({ outline }) => outline),
    read: (styleOf) => ({
      ...styleOf(piece),
      styles: others.map(styleOf),
      keyWords: wordsOf("key", plate.name),
    }),
    draw: (words, { style, lit, styles, keyWords }) => [
      others.map((other, index) => section.symbol(other.strokes, styles[index])),
      symbol(piece.strokes, words, style, lit),
      words.includes("locked") &&
        rectangle("lock", [plate.slots.name[0] - half - 1.5, top, 2 * half + 3, height]),
      inSlot(plate, "name", words.includes("trailed") && trailedMark()),
      inSlot(plate, "blue", words.includes("blue") && blueLight()),
      inSlot(plate, "key", key.symbol(keyWords)),
    ],
    note: ({ keyWords }) => keyNote(keyWords),
  };
}

const SAMPLE = {
  tip: "M-28 6H-8",
  normal_blade: "M-8 6H6",
  normal: "M6 6H28",
  reverse_blade: "M-8 6L3 -3",
  reverse: "M3 -3L12 -10",
};

export default {
  name: "point",
  symbol,
  layer: 4,
  picture,
  heading: () => t("point.points_and_keys", "Points and keys"),
  legend: () => [
    [symbol(SAMPLE, ["normal"], "free"), t("point.detected", "Detected; the other blade is thin")],
    [symbol(SAMPLE, ["moving"], "free"), t("point.moving", "Moving")],
    [symbol(SAMPLE, ["lost"], "free"), t("point.detection_lost", "Detection lost")],
    [[rectangle("lock", [-10, -8, 20, 15]), nameText("1a")], t("point.locked", "Locked")],
    [[trailedMark(), nameText("1a")], t("point.trailed", "Trailed; it must be inspected")],
    [blueLight(), t("point.blue_light", "Blue light")],
  ],
  commands: () => ({
    "throw POINT normal": t("point.throw_to_normal", "Throw to normal"),
    "throw POINT reverse": t("point.throw_to_reverse", "Throw to reverse"),
    "work POINT on REF": t("point.work_on", "Free the key for work"),
    "work POINT off": t("point.end_work", "End the work"),
    "reset point POINT REF": t("point.reset", "Reset after inspection"),
  }),
  related: (name) => [
    ["key", name],
    ["section", store.diagram.pieces.find((piece) => piece.name === name)?.section],
  ],
  carries: key,
  drawer: {
    rank: 3,
    title: () => t("point.points", "Points"),
    place: (name) => store.plant.points[name],
  },
  field: {
    POINT: (name) => [
      item(t("point.crank_to_normal", "Crank to normal"), `crank ${name} normal`),
      item(t("point.crank_to_reverse", "Crank to reverse"), `crank ${name} reverse`),
      fault(
        "point",
        name,
        t("point.fail_point", "Fail the point"),
        t("point.repair_point", "Repair the point"),
      ),
    ],
    HYDRAULIC: (name) => [
      store.plant.keys[name] === "turned"
        ? item(t("point.unturn", "Take the key from Tch/Mm"), `unturn ${name}`)
        : item(t("point.turn", "Turn the key in Tch/Mm"), `turn ${name}`),
      item(t("point.handle_to_normal", "Handle to normal"), `handle ${name} normal`),
      item(t("point.handle_to_reverse", "Handle to reverse"), `handle ${name} reverse`),
    ],
  },
};
