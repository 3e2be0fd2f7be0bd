// A number of the centre's train describer, with its delay, pointing the way that the train runs.

import { svg } from "../core/dom.js";
import { path, rectangle, text } from "./symbols.js";

const LETTER = 7.4;
const NOSE = 7;
const HALF = 8.5;
const HAND = 11;
const LATE_S = 60;
const VERY_LATE_S = 300;

export const lateness = (delayS) =>
  delayS >= VERY_LATE_S ? "very-late" : delayS >= LATE_S ? "late" : "on-time";

/** Whole minutes, as a dispatcher counts them; nothing for less than one. */
export function minutesOff(delayS) {
  const minutes = Math.trunc((delayS ?? 0) / 60);
  return minutes === 0 ? "" : `${minutes > 0 ? "+" : "−"}${Math.abs(minutes)}`;
}

function measured({ number, seen, manual, delay_s }) {
  const [label, delay] = [
    seen || number.includes("?") ? number : `${number}?`,
    minutesOff(delay_s),
  ];
  const widths = [manual ? HAND : 0, label.length * LETTER + 6, delay && delay.length * LETTER + 5];
  return { label, delay, widths: widths.map(Number) };
}

const widthOf = (train) => measured(train).widths.reduce((a, b) => a + b);

export const tagWidth = (train) => widthOf(train) + 2 * NOSE;

/** `facing` is 1 for a train that runs to the right, -1 to the left, and 0 if that is not known. */
export function numberTag(train, facing) {
  const { label, delay, widths } = measured(train);
  const [hand, body, late] = widths;
  const half = widthOf(train) / 2;
  const side = (way) => `L${way * (half + (way === facing ? NOSE : 0))} 0`;
  const outline = `M${-half} ${-HALF}H${half}${side(1)}L${half} ${HALF}H${-half}${side(-1)}Z`;
  const sorts = [!train.seen && "unseen", train.provisional && "provisional"].filter(Boolean);
  const field = (name, left, width, content) =>
    svg(
      "g",
      { class: name },
      rectangle("", [left + 1, 1.5 - HALF, width - 2, 2 * HALF - 3]),
      text("", left + width / 2, content),
    );
  return svg(
    "g",
    { class: `number ${sorts.join(" ")}` },
    path("face", outline),
    train.manual && field("hand", -half, hand + 1, "M"),
    text("", hand + body / 2 - half, label),
    delay && field(lateness(train.delay_s), half - late, late, delay),
  );
}
