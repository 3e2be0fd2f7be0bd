// The centre's train numbers and the emulator's trains, each as a tag on the section that its head is in.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { numberTag, tagWidth } from "./number-tag.js";
import { linesOf } from "./folding.js";
import { outwardsOf, path, rectangle, text } from "./symbols.js";

const NOSE = 8;

const widthOf = (name) => name.length * 7 + 10;

/** `facing` is 1 for a train that runs to the right, -1 to the left, and 0 for wagons. */
function tag({ name, words }, facing) {
  const sort = ["wrecked", "held", "shunting"].find((word) => words.includes(word)) ?? "";
  const face = rectangle("", [-widthOf(name) / 2, -7, widthOf(name), 14]);
  if (sort === "shunting") face.setAttribute("rx", 7);
  const nose = path("nose", `M${facing * (widthOf(name) / 2 + 1)} -7l${facing * NOSE} 7l${-facing * NOSE} 7Z`);
  const marks = { class: `train ${sort}`, "data-facing": facing };
  return svg("g", marks, facing !== 0 && nose, face, text("", 0, name));
}

/** On a point it stands at the tip's joint, clear of the blades. */
function placeOn(pieces) {
  const piece = pieces.find(({ kind }) => kind === "track") ?? pieces[0];
  if (piece.kind !== "track") return linesOf(piece.strokes.tip ?? piece.outline).at(-1).at(-1);
  // Of a track that is folded, the longer part.
  const parts = piece.outline.split(/(?=M)/).map((d) => svg("path", { d }));
  const [line] = parts.sort((one, other) => other.getTotalLength() - one.getTotalLength());
  const { x, y } = line.getPointAtLength(line.getTotalLength() / 2);
  return [x, y];
}

function headingOf({ head }, { pieces }) {
  if (!head) return 0;
  const [, , angle] = pieces.find(({ name }) => name === head.piece)?.exits[head.towards] ?? [];
  return angle === undefined ? 0 : Math.abs(angle) < 90 ? 1 : -1;
}

function facingOf({ towards }, { joins, plates }) {
  const end = Object.keys(joins).find((name) => joins[name].neighbour === towards) ?? towards;
  const plate = plates.find(({ kind, name }) => kind === "end" && name === end);
  return plate ? outwardsOf(plate) : 0;
}

/** Those in one section stand side by side, in no particular order. */
export function trainTags(emulated, described, diagram) {
  const numbers = described.map((train) => ({
    section: train.places.at(-1).name,
    width: tagWidth(train),
    picture: numberTag(train, facingOf(train, diagram)),
  }));
  const isDescribed = ({ name, sections }) =>
    described.some(({ number }) => number === name) ||
    numbers.some(({ section }) => sections.includes(section));
  const others = emulated
    .filter((train) => train.sections.length > 0 && !isDescribed(train))
    .map((train) => ({
      section: train.sections.at(-1),
      width: widthOf(train.name) + 2 * NOSE,
      picture: tag(train, headingOf(train, diagram)),
    }));
  const tags = [...numbers, ...others];
  return [...new Set(tags.map(({ section }) => section))].map((section) => {
    const pieces = diagram.pieces.filter((piece) => piece.section === section);
    if (pieces.length === 0) return null;
    const here = tags.filter((one) => one.section === section);
    let left = -here.reduce((sum, { width }) => sum + width, 0) / 2;
    const row = here.map(({ width, picture }) => {
      left += width;
      return svg("g", { transform: `translate(${left - width / 2})` }, picture);
    });
    const place = { transform: `translate(${placeOn(pieces)})` };
    return svg("g", place, svg("g", { class: "grown" }, row));
  });
}

export const trainLegend = () => [
  [tag({ name: "901", words: [] }, 1), t("trains.train", "Train, pointing the way that it runs")],
  [tag({ name: "901", words: ["shunting"] }, -1), t("trains.shunting", "Shunting move")],
  [tag({ name: "W901", words: ["held"] }, 0), t("trains.held", "Wagons, or a train that is held")],
  [tag({ name: "901", words: ["wrecked"] }, 0), t("trains.wrecked", "Derailed or wrecked")],
];
