// The centre's train numbers and the emulator's trains, each as a tag on the section that its head is in.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { numberTag, tagWidth } from "./number-tag.js";
import { outwardsOf, rectangle, text } from "./symbols.js";

const widthOf = (name) => name.length * 7 + 10;

function tag({ name, words }) {
  const sort = ["wrecked", "held", "shunting"].find((word) => words.includes(word)) ?? "";
  const face = rectangle("", [-widthOf(name) / 2, -7, widthOf(name), 14]);
  if (sort === "shunting") face.setAttribute("rx", 7);
  return svg("g", { class: `train ${sort}` }, face, text("", 0, name));
}

/** On a point it stands at the tip's joint, clear of the blades. */
function placeOn(pieces) {
  const piece = pieces.find(({ kind }) => kind === "track") ?? pieces[0];
  const line = svg("path", { d: piece.strokes.tip ?? piece.outline });
  return line.getPointAtLength(line.getTotalLength() * (piece.kind === "track" ? 0.5 : 1));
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
    .map((x) => ({ section: x.sections.at(-1), width: widthOf(x.name), picture: tag(x) }));
  const tags = [...numbers, ...others];
  return [...new Set(tags.map(({ section }) => section))].map((section) => {
    const pieces = diagram.pieces.filter((piece) => piece.section === section);
    if (pieces.length === 0) return null;
    const here = tags.filter((one) => one.section === section);
    const { x, y } = placeOn(pieces);
    let left = x - here.reduce((sum, { width }) => sum + width, 0) / 2;
    return here.map(({ width, picture }) => {
      left += width;
      return svg("g", { transform: `translate(${left - width / 2} ${y})` }, picture);
    });
  });
}

export const trainLegend = () => [
  [tag({ name: "901", words: [] }), t("trains.train", "Train")],
  [tag({ name: "901", words: ["shunting"] }), t("trains.shunting", "Shunting move")],
  [tag({ name: "W901", words: ["held"] }), t("trains.held", "Wagons, or a train that is held")],
  [tag({ name: "901", words: ["wrecked"] }), t("trains.wrecked", "Derailed or wrecked")],
];
