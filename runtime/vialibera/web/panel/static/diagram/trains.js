// The emulator's trains, each as a tag on the section that its head is in.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { rectangle, text } from "./symbols.js";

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

/** Those in one section stand side by side, in no particular order. */
export function trainTags(trains, diagram) {
  const onTrack = trains.filter(({ sections }) => sections.length > 0);
  return [...new Set(onTrack.map(({ sections }) => sections.at(-1)))].map((section) => {
    const pieces = diagram.pieces.filter((piece) => piece.section === section);
    if (pieces.length === 0) return null;
    const here = onTrack.filter(({ sections }) => sections.at(-1) === section);
    const { x, y } = placeOn(pieces);
    let left = x - here.reduce((sum, { name }) => sum + widthOf(name), 0) / 2;
    return here.map((train) => {
      left += widthOf(train.name);
      return svg(
        "g",
        { transform: `translate(${left - widthOf(train.name) / 2} ${y})` },
        tag(train),
      );
    });
  });
}

export const trainLegend = () => [
  [tag({ name: "901", words: [] }), t("trains.train", "Train")],
  [tag({ name: "901", words: ["shunting"] }), t("trains.shunting", "Shunting move")],
  [tag({ name: "W901", words: ["held"] }), t("trains.held", "Wagons, or a train that is held")],
  [tag({ name: "901", words: ["wrecked"] }), t("trains.wrecked", "Derailed or wrecked")],
];
