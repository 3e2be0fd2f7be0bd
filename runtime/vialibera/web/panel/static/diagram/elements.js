// Turns the diagram's geometry into one SVG group for each thing that can be clicked.

import { svg } from "../core/dom.js";
import { elementName, word } from "../core/language.js";
import { isKeyAtRest, wordsOf } from "../core/store.js";
import { barriers, blockSymbol, blueLight, keySymbol, pointRails } from "./symbols.js";
import { plainRails, rectangle, signalSymbol } from "./symbols.js";

const inSlot = (plate, slot, symbol) =>
  plate.slots[slot] && svg("g", { transform: `translate(${plate.slots[slot]})` }, symbol);

const path = (name, d) => svg("path", { class: name, d });

export const keyOf = (kind, name) => `${kind} ${name}`;

class Drawn {
  #painted;

  /** `read` gathers all that the picture depends on; `draw` makes the picture from that. */
  constructor(kind, plate, { outlines = [], boxes = [], read, draw }) {
    Object.assign(this, { kind, name: plate.name, plate, read, draw });
    const [x, y] = plate.slots.name;
    this.picture = svg("g");
    this.node = svg(
      "g",
      { class: "element", "data-kind": kind, "data-name": plate.name },
      { role: "button", tabindex: -1 },
      (this.title = svg("title")),
      plate.leader && path("leader", plate.leader),
      rectangle("plate", plate.box, 3),
      this.picture,
      svg("text", { class: "name", x, y: y + 4.5 }, plate.name),
      outlines.map((d) => path("reach", d)),
      boxes.map((box) => rectangle("reach", box, 2)),
    );
  }

  get centre() {
    const [x, y, width, height] = this.plate.box;
    return [x + width / 2, y + height / 2];
  }

  paint(styleOf, language) {
    const words = wordsOf(this.kind, this.name);
    const more = this.read?.(styleOf);
    const state = JSON.stringify([words, more, language]);
    if (state === this.#painted) return;
    this.#painted = state;
    this.picture.replaceChildren(svg("g", this.draw(words, more)));
    this.node.dataset.words = words.join(" ");
    const told = [words.map((x) => word(this.kind, x)).join(", ")];
    if (more?.key?.length && !isKeyAtRest(more.key)) {
      told.push(`${word("kind", "key")} ${more.key.map((x) => word("key", x)).join(", ")}`);
    }
    this.title.textContent = [elementName(this.kind, this.name), ...told]
      .filter(Boolean)
      .join(": ");
    this.node.setAttribute("aria-label", this.title.textContent);
  }
}

/** In the order of drawing: zones under the track, signals on top. */
export function drawnElements(diagram) {
  const pieces = new Map(diagram.pieces.map((piece) => [piece.name, piece]));
  const marks = new Map(diagram.marks.map((x) => [keyOf(x.kind === "crossing", x.name), x]));
  const plain = new Map();
  for (const piece of diagram.pieces.filter(({ kind }) => kind !== "point")) {
    plain.set(piece.section, [...(plain.get(piece.section) ?? []), piece]);
  }
  const makers = {
    zone: (plate) =>
      zone(
        plate,
        diagram.zones[plate.name].map((name) => pieces.get(name)),
      ),
    crossing: (plate) => crossing(plate, marks.get(keyOf(true, plate.name))),
    section: (plate) => section(plate, plain.get(plate.name) ?? []),
    point: (plate) => point(plate, pieces.get(plate.name), plain),
    end: (plate) => end(plate, marks.get(keyOf(false, plate.name))),
    signal: (plate) => signal(plate, diagram.signals[plate.name]),
  };
  return Object.entries(makers).flatMap(([kind, make]) =>
    diagram.plates.filter((plate) => plate.kind === kind).map(make),
  );
}

const zone = (plate, pieces) =>
  new Drawn("zone", plate, {
    read: () => ({ key: wordsOf("key", plate.name) }),
    draw: (_, { key }) => [
      path("band", pieces.map((piece) => piece.outline).join("")),
      inSlot(plate, "key", keySymbol(key)),
    ],
  });

const crossing = (plate, mark) =>
  new Drawn("crossing", plate, {
    boxes: mark.boxes,
    draw: (words) => [path("road", mark.path), mark.boxes.map((box) => barriers(box, words))],
  });

const section = (plate, pieces) =>
  new Drawn("section", plate, {
    outlines: pieces.map((piece) => piece.outline),
    read: (styleOf) => pieces.map(styleOf),
    draw: (_, styles) => pieces.map((piece, index) => plainRails(piece.strokes, styles[index])),
  });

function point(plate, piece, plain) {
  // A section named after its point has no plate of its own, so the point draws its other pieces.
  const others = piece.section === piece.name ? (plain.get(piece.section) ?? []) : [];
  const [left, top, width, height] = plate.box;
  const half = left + width - 20 - plate.slots.name[0];
  return new Drawn("point", plate, {
    outlines: [piece, ...others].map(({ outline }) => outline),
    read: (styleOf) => ({
      ...styleOf(piece),
      styles: others.map(styleOf),
      key: wordsOf("key", plate.name),
    }),
    draw: (words, { style, lit, styles, key }) => [
      others.map((other, index) => plainRails(other.strokes, styles[index])),
      pointRails(piece.strokes, words, style, lit),
      words.includes("locked") &&
        rectangle("lock", [plate.slots.name[0] - half - 1.5, top, 2 * half + 3, height]),
      inSlot(plate, "blue", blueLight(words)),
      inSlot(plate, "key", keySymbol(key)),
    ],
  });
}

function end(plate, mark) {
  const outwards = Math.sign((plate.slots.block?.[0] ?? Infinity) - plate.slots.name[0]);
  return new Drawn(mark.kind === "line" ? "line" : "end", plate, {
    boxes: mark.boxes,
    draw: (words) => [
      path(`end ${mark.kind}`, mark.path),
      inSlot(plate, "block", blockSymbol(words, outwards)),
    ],
  });
}

const signal = (plate, shape) =>
  new Drawn("signal", plate, {
    draw: (words) => inSlot(plate, "signal", signalSymbol(shape, words)),
  });
