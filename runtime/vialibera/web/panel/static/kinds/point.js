import { t } from "../core/language.js";
import { store, wordsOf } from "../core/store.js";
import { barredTrack, collared, inSlot, nameBox, nameText } from "../diagram/symbols.js";
import { path, rail, rectangle, routeArrow, unlit } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";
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

/** `outlines` has the ramp on the rail and then off it. With no detection both are drawn broken. */
function derailer(outlines, words) {
  const [on, off] = outlines.split(/(?=M)/).map((outline) => `${outline}Z`);
  if (words.includes("normal")) return path("derailer on", on);
  if (words.includes("reverse")) return path("derailer", off);
  return path(words.includes("moving") ? "derailer moving" : "derailer lost blink", on + off);
}

/** The facing and the trailing indicator always agree, so one symbol stands for both. */
const indicator = (words) => [
  rectangle("housing", [-7.5, -6.5, 13, 13]),
  words.includes("indicated") &&
    path("indication", words.includes("normal") ? "M-1 -4.5V4.5" : "M-4.5 3.5L2.5 -3.5"),
];

const onPlate = (plate, words, keyWords) => [
  words.includes("locked") && rectangle("lock", nameBox(plate), 1),
  inSlot(plate, "name", words.includes("trailed") && trailedMark()),
  inSlot(plate, "indicator", indicator(words)),
  inSlot(plate, "blue", words.includes("blue") && blueLight()),
  inSlot(plate, "key", key.symbol(keyWords)),
];

const derailerPicture = (plate, mark) => ({
  boxes: mark.boxes,
  read: () => wordsOf("key", plate.name),
  draw: (words, keyWords) => [derailer(mark.path, words), onPlate(plate, words, keyWords)],
  note: keyNote,
});

function picture(plate, { pieces, plainPieces, marks }) {
  const mark = marks.find(({ kind, name }) => kind === "derailer" && name === plate.name);
  if (mark) return derailerPicture(plate, mark);
  const piece = pieces.get(plate.name);
  // A section named after its point has no plate of its own, so the point draws its other pieces.
  const others = piece.section === piece.name ? (plainPieces.get(piece.section) ?? []) : [];
  return {
    room: plate.slots.indicator ? 1.2 : undefined,
    outlines: [piece, ...others].map(({ outline }) => outline),
    read: (styleOf) => ({
      ...styleOf(piece),
      styles: others.map(styleOf),
      keyWords: wordsOf("key", plate.name),
    }),
    draw: (words, { style, lit, arrow, isBarred, styles, keyWords }) => [
      isBarred && barredTrack(piece.outline),
      others.map((other, index) => section.symbol(other.strokes, styles[index])),
      symbol(piece.strokes, words, style, lit),
      routeArrow({ arrow, style }),
      onPlate(plate, words, keyWords),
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

const sampleDerailer = (state) => [
  rail("M-28 8H28", "free"),
  derailer("M-8 11H8V-1M-8 0H8V-12", [state]),
];

const sectionOf = (name) =>
  Object.hasOwn(store.station.derailers, name)
    ? store.station.derailers[name].section
    : store.diagram.pieces.find((piece) => piece.name === name)?.section;

const rollWagon = (name) =>
  Object.hasOwn(store.station.derailers, name)
    ? [
        item(
          t("point.roll_wagon", "Let a wagon roll into it"),
          `roll ${freeTrainName("W")} into ${name}`,
        ),
      ]
    : [];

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
    [collared("1a"), t("point.barred", "Barred; it is not thrown")],
    [
      indicator(["indicated", "reverse"]),
      t("point.indicators", "Indicators lit; aslant for reverse"),
    ],
    [sampleDerailer("normal"), t("point.derailer_on", "Derailer on the rail (normal)")],
    [sampleDerailer("reverse"), t("point.derailer_off", "Derailer off the rail (reverse)")],
    [sampleDerailer("lost"), t("point.derailer_lost", "Derailer with no detection")],
  ],
  restrictions: ["barred", "trailed"],
  commands: () => ({
    "throw POINT normal": t("point.throw_to_normal", "Throw to normal"),
    "throw POINT reverse": t("point.throw_to_reverse", "Throw to reverse"),
    "throw POINT normal despite REF": t("point.normal_despite", "Normal, despite occupation (TbD)"),
    "throw POINT reverse despite REF": t(
      "point.reverse_despite",
      "Reverse, despite occupation (TbD)",
    ),
    "bar point POINT on REF": t("point.bar", "Bar any throw"),
    "bar point POINT off": t("point.unbar", "Allow throws again"),
    "work POINT on REF": t("point.work_on", "Free the key for work"),
    "work POINT off": t("point.end_work", "End the work"),
    "reset point POINT REF": t("point.reset", "Reset after inspection"),
  }),
  related: (name) => [
    ["key", name],
    ["section", sectionOf(name)],
  ],
  liesIn: (name) => ["section", sectionOf(name)],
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
      ...rollWagon(name),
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
