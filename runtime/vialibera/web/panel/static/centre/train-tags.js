// Puts each train's number on the section that its head is in.

import { svg } from "../core/dom.js";
import { store } from "../core/store.js";
import { numberTag, tagWidth } from "../diagram/number-tag.js";
import { rectangle } from "../diagram/symbols.js";
import { at, target } from "./cells.js";
import { facingOf, placeName, trackOf } from "./facts.js";

const TAG_HEIGHT = 18;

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
    one.half = tagWidth(one.train) / 2;
    const isLevel = ({ place }) => Math.abs(place[1] - one.place[1]) < TAG_HEIGHT;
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
      numberTag(train, facing),
    );
  });
}
