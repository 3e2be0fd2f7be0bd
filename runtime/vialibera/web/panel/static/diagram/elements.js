// Turns the diagram's geometry into one SVG group for each thing that can be clicked.

import { svg } from "../core/dom.js";
import { elementName, word } from "../core/language.js";
import { wordsOf } from "../core/store.js";
import { KINDS } from "../kinds/index.js";
import { nameBox, path, rectangle } from "./symbols.js";

export const keyOf = (kind, name) => `${kind} ${name}`;

// What an operator has put on an element shows as a collar round its name.
const COLLARS = ["held", "barred", "by_hand"];

class Drawn {
  #painted;

  /**
   * `read` gathers all that the picture depends on; `draw` and the tooltip's `note` get that. In a
   * small diagram the name moves by `slide` and is enlarged up to `room` times, or left out if it
   * has none.
   */
  constructor(plate, { kind = plate.kind, outlines = [], boxes = [], room = 1.45, ...rest }) {
    const { read, draw, note, growsFrom = "center", slide = 0 } = rest;
    Object.assign(this, { kind, name: plate.name, plate, outlines, boxes, read, draw, note });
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
    this.node.classList.toggle("minor", room === 0);
    const half = nameBox(plate)[2] / 2;
    const growth = { room: room || 1.45, from: growsFrom, slide: `${slide}px`, half: `${half}px` };
    Object.entries(growth).forEach(([name, x]) => this.node.style.setProperty(`--${name}`, x));
    this.label = this.node.querySelector(".name");
  }

  get isPlateSeen() {
    return this.kind === "signal" || getComputedStyle(this.label).display !== "none";
  }

  get centre() {
    const [x, y, width, height] = this.plate.box;
    return [x + width / 2, y + height / 2];
  }

  paint(styleOf, language, isSmall) {
    const words = wordsOf(this.kind, this.name);
    const more = this.read?.(styleOf);
    const state = JSON.stringify([words, more, language, isSmall]);
    if (state === this.#painted) return;
    this.#painted = state;
    const isCollared = COLLARS.some((collar) => words.includes(collar));
    const collar = isCollared && rectangle("collar named", nameBox(this.plate), 0.5);
    this.picture.replaceChildren(svg("g", collar, this.draw(words, more, isSmall)));
    this.node.classList.toggle("collared", isCollared);
    this.node.dataset.words = words.join(" ");
    const told = words.map((x) => word(this.kind, x, this.name)).join(", ");
    this.title.textContent = [elementName(this.kind, this.name), told, this.note?.(more)]
      .filter(Boolean)
      .join(": ");
    this.node.setAttribute("aria-label", this.title.textContent);
  }
}

/** In the order of drawing. */
export function drawnElements(diagram) {
  const pieces = new Map(diagram.pieces.map((piece) => [piece.name, piece]));
  // By section.
  const plainPieces = new Map();
  for (const piece of diagram.pieces.filter(({ kind }) => kind !== "point")) {
    plainPieces.set(piece.section, [...(plainPieces.get(piece.section) ?? []), piece]);
  }
  const plan = { ...diagram, pieces, plainPieces };
  return KINDS.filter(({ picture }) => picture)
    .sort((one, other) => one.layer - other.layer)
    .flatMap((kind) =>
      diagram.plates
        .filter((plate) => plate.kind === (kind.plate ?? kind.name))
        .map((plate) => new Drawn(plate, kind.picture(plate, plan))),
    );
}
