// The strokes that the kinds share. Symbols are drawn about the middle of their slot.

import { svg } from "../core/dom.js";

export const path = (name, d) => svg("path", { class: name, d });
export const text = (name, x, content) => svg("text", { class: name, x, y: 3.4 }, content);

export const rectangle = (name, [x, y, width, height], grow = 0) =>
  svg("rect", {
    class: name,
    x: x - grow,
    y: y - grow,
    width: width + 2 * grow,
    height: height + 2 * grow,
    rx: 2,
  });

export const inSlot = (plate, slot, symbol) =>
  plate.slots[slot] &&
  svg("g", { transform: `translate(${plate.slots[slot]})`, "data-slot": slot }, symbol);

/** 1 for the plate of a line that leaves to the right, -1 to the left. */
export const outwardsOf = ({ slots }) => Math.sign((slots.block?.[0] ?? Infinity) - slots.name[0]);

/** Slots lie side by side from the plate's left edge, each about its middle. */
export function nameBox({ box: [start, top, , height], slots }) {
  let left = start;
  for (const [slot, [middle]] of Object.entries(slots)) {
    if (slot === "name") return [left, top, 2 * (middle - left), height];
    left = 2 * middle - left;
  }
}

// For the legend.
export const straight = "M-28 0H28";
export const nameText = (name) => svg("text", { class: "name", y: 4.5 }, name);
export const collared = (name) =>
  svg("g", { class: "collared" }, rectangle("collar", [-14, -8, 28, 15]), nameText(name));

export const rail = (d, style) => [
  path(`rail ${style}`, d),
  style === "shunting" && path("rail core", d),
  style === "occupied" && path("rail hatch", d),
];

/** A route's arrowhead, short of the joint by which it leaves a piece. */
export const routeArrow = ({ arrow: [x, y, angle] = [], style }) =>
  angle !== undefined &&
  svg(
    "g",
    { transform: `translate(${x} ${y}) rotate(${angle})` },
    path(`route-arrow ${style}`, "M-17 -9L-2 0L-17 9Z"),
  );

export const barredTrack = (d) => path("barred", d);

/** The style of the way that no route takes; a vehicle in the section may still foul it. */
export const unlit = (style) => ({ occupied: "fouled", unknown: "unknown" })[style] ?? "free";
