// Each train's number, as a tag on the section that its head is in, pointing the way it runs.

import { svg } from "../core/dom.js";
import { store } from "../core/store.js";
import { path, rectangle, text } from "../diagram/symbols.js";
import { at, target } from "./cells.js";
import { facingOf, lateness, minutesOff, placeName, trackOf } from "./facts.js";

const LETTER = 7.4;
const NOSE = 7;
const HALF = 9;
const HAND = 11;

function measured({ number, seen, manual, delay_s }) {
  const [label, delay] = [seen ? number : `${number}?`, minutesOff(delay_s)];
  const widths = [manual ? HAND : 0, label.length * LETTER + 6, delay && delay.length * LETTER + 5];
  return { label, delay, widths: widths.map(Number) };
}

const widthOf = (train) => measured(train).widths.reduce((a, b) => a + b);

export function tag(train, facing) {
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

function berthOf(place, origins) {
  const [, track] = trackOf(place) ?? [];
  const cell = track?.host ?? place.station;
  const berth = track?.sections[place.name].at ?? store.diagram.stations[cell].berths[place.name];
  return origins.get(cell).map((value, axis) => value + berth[axis]);
}

/** Tags on one level move right as far as they must, so that none hides another. */
export function trainTags(origins) {
  const tags = [...store.trains.values()]
    .filter(({ places }) => places.length > 0)
    .map((train) => ({ train, place: berthOf(train.places.at(-1), origins) }))
    .sort((one, other) => one.place[0] - other.place[0]);
  tags.forEach((one, index) => {
    one.half = widthOf(one.train) / 2 + NOSE;
    const isLevel = ({ place }) => Math.abs(place[1] - one.place[1]) < 2 * HALF;
    const taken = tags.slice(0, index).filter(isLevel);
    one.place[0] = Math.max(
      one.place[0],
      one.half,
      ...taken.map((x) => x.place[0] + x.half + one.half),
    );
  });
  return tags.map(({ train, place, half }) => {
    const facing = facingOf(train);
    return at(
      place,
      { class: "part", role: "button", tabindex: 0, "data-facing": facing },
      target("train", train.number),
      svg("title", `${train.number}: ${placeName(train.places.at(-1))}`),
      rectangle("reach", [-half, -16, 2 * half, 32]),
      tag(train, facing),
    );
  });
}
