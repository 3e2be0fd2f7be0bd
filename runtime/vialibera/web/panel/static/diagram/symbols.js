// What each element looks like in each state. Every state has a shape or letter of its own,
// so that colour is never the only cue. Symbols are drawn about the middle of their slot.

import { svg } from "../core/dom.js";

const path = (name, d) => svg("path", { class: name, d });
const text = (name, x, content) => svg("text", { class: name, x, y: 3.4 }, content);

export const rectangle = (name, [x, y, width, height], grow = 0) =>
  svg("rect", {
    class: name,
    x: x - grow,
    y: y - grow,
    width: width + 2 * grow,
    height: height + 2 * grow,
    rx: 2,
  });

const LAMP_COLOURS = { R: "red", G: "yellow", V: "green" };

export function signalSymbol({ facing, board, fixed }, words) {
  const mirrored = (...parts) => svg("g", { transform: `scale(${facing} 1)` }, parts);
  const has = (word) => words.includes(word);
  const lamp = (x, name, ...marks) =>
    svg("g", { class: `lamp ${name}` }, svg("circle", { cx: x * facing, r: 7.2 }), marks);
  const parts = [mirrored(path("mast", "M-24 -6V6M-24 0H10"))];

  if (board) {
    const name = has("proceed") ? "green" : has("stop") || fixed ? "red" : "dark";
    const mark = has("proceed") ? "M13 -4.5L22 0L13 4.5Z" : "M15.5 -5H18.5V5H15.5Z";
    const face = mirrored(path("", "M10 -7H24V7H10Z"), path("mark", mark));
    parts.push(svg("g", { class: `lamp ${name}` }, face));
  } else if (has("proceed")) {
    const aspect = words.find((word) => /^(R?[GV]|GV\d*)$/.test(word)) ?? "?";
    const speed = words.find((word) => /^GV\d/.test(word))?.slice(2);
    const rhythms = { 60: ["blink", "blink"], 100: ["blink", "blink late"] }[speed] ?? ["", ""];
    [...aspect.slice(0, 2)].forEach((letter, index) => {
      const x = 17 - 15 * index;
      const name = `${LAMP_COLOURS[letter] ?? "dark"} ${rhythms[index]}`;
      parts.push(lamp(x, name, text("letter", x * facing, letter)));
    });
    if (speed) parts.push(text("speed", -14 * facing, speed));
  } else if (has("stop") || fixed) {
    parts.push(lamp(17, fixed ? "fixed" : "red", mirrored(path("mark", "M15.5 -5H18.5V5H15.5Z"))));
  } else {
    parts.push(lamp(17, "dark", text("letter", 17 * facing, "?")));
  }

  if (has("steady") || has("flashing")) {
    const dots = [-10, -1].map((cx) => svg("circle", { cx, r: 3.2 }));
    parts.push(
      mirrored(
        rectangle(has("flashing") ? "housing broken" : "housing", [-16, -6, 21, 12]),
        svg("g", { class: has("flashing") ? "white blink" : "white" }, dots),
      ),
    );
  }
  return parts;
}

export const blueLight = (words) =>
  words.includes("blue") && path("blue", "M-1 -6L4.5 0L-1 6L-6.5 0Z");

const KEY_MARKS = { out: "↑", faulty: "!", unknown: "?", released: "" };

/** A key that is held in its unit is not shown. */
export function keySymbol(words) {
  const state = Object.keys(KEY_MARKS).find((word) => words.includes(word));
  const [isWanted, isUnderWork] = [words.includes("wanted"), words.includes("work")];
  if (!state && !isWanted && !isUnderWork) return null;
  return svg(
    "g",
    { class: `key ${state ?? "held"}` },
    svg("circle", { cx: -2, cy: -3.6, r: 3 }),
    path("", "M-2 -0.6V7M-2 3H1M-2 6H1"),
    isUnderWork && path("", "M-7 9.5H10"),
    text(isWanted ? "sign blink" : "sign", 6.5, isWanted ? "↓" : (KEY_MARKS[state] ?? "")),
  );
}

/** `outwards` is 1 for a line that leaves to the right. */
export function blockSymbol(words, outwards) {
  if (words.length === 0) return null;
  const has = (word) => words.includes(word);
  const direction = ["outbound", "requested"].find(has);
  return svg(
    "g",
    { transform: `scale(${outwards} 1)` },
    rectangle(has("clear") ? "block" : "block occupied", [-12, -4, 12, 8]),
    has("inhibited")
      ? path("inhibited", "M4 -5L14 5M4 5L14 -5")
      : direction && path(direction, "M4 -6L14 0L4 6Z"),
  );
}

/** The barriers stand across the road once it is closing, and beside it while it is open. */
export function barriers([x, y, width, height], words) {
  const state = ["open", "closing", "closed"].find((word) => words.includes(word)) ?? "closing";
  const [top, bottom] = [y + 5, y + height - 5];
  return state === "open"
    ? path("barrier open", `M${x} ${top + 4}v-9M${x + width} ${bottom - 4}v9`)
    : path(`barrier ${state}`, `M${x} ${top}h${width}M${x} ${bottom}h${width}`);
}

export const rail = (d, style) => [
  path(`rail ${style}`, d),
  style === "occupied" && path("rail hatch", d),
];

/** The style of the way that no route takes; a vehicle in the section may still foul it. */
const unlit = (style) => ({ occupied: "fouled", unknown: "unknown" })[style] ?? "free";

/** A track or a diamond. */
export function plainRails(strokes, { style, lit }) {
  const others = Object.keys(strokes).filter((stroke) => lit && stroke !== lit);
  return [
    others.map((stroke) => rail(strokes[stroke], unlit(style))),
    rail(lit ? strokes[lit] : Object.values(strokes).join(""), style),
  ];
}

/**
 * A point's blade is drawn in full only on the side where it is detected. With no detection both
 * are drawn broken. `lit` is the leg that takes the style of its section.
 */
export function pointRails(strokes, words, style, lit) {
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

export function trainTag(name) {
  const width = name.length * 7 + 10;
  return svg(
    "g",
    { class: "train" },
    rectangle("", [-width / 2, -7, width, 14]),
    text("", 0, name),
  );
}
