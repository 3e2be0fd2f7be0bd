// What the parts of the centre's screen read off the store, and how they word it.

import { html } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { store } from "../core/store.js";
import { lateness, minutesOff } from "../diagram/number-tag.js";

const own = (table, name) => (Object.hasOwn(table, name) ? table[name] : undefined);

export const isInReach = (station) => Boolean(store.stations.get(station)?.reachable);

/** Nothing is known of a station that is out of reach. */
export const wordsAt = (station, kind, name) =>
  (isInReach(station) && store.stations.get(station).elements.get(kind)?.get(name)) || [];

export const endWords = ({ station, end }) => wordsAt(station, "line", end);

/** A station's own name; any other name, such as an open end's, stays as it is. */
export const titleOf = (name) => own(store.line.stations, name)?.name ?? name;

export const panelAddress = (station, element) =>
  `stations/${encodeURIComponent(station)}/${element ? `?${new URLSearchParams(element)}` : ""}`;

/** The track that a place lies on, as [name, track], if it is a block section. */
export const trackOf = ({ station, kind, name }) =>
  Object.entries(store.diagram.tracks).find(
    ([, { keeper, other, sections }]) =>
      kind === "block_section" &&
      Object.hasOwn(sections, name) &&
      [keeper.station, other.station].includes(station),
  );

export const trackTitle = ({ keeper, other, way }) =>
  (way > 0 ? [keeper, other] : [other, keeper]).map(({ station }) => titleOf(station)).join(" – ");

export function placeName(place) {
  const [, track] = trackOf(place) ?? [];
  return track ? trackTitle(track) : `${titleOf(place.station)} ${place.name}`;
}

/** The train on the line that is selected. A run of the graph may be another day's, of its number. */
export function trainOf({ name, run }) {
  const train = store.trains.get(name);
  return !run || train?.run === run || isUnderWay(run) ? train : undefined;
}

const isUnderWay = (run) => store.graph?.runs.some((x) => x.id === run && x.status === "running");

/** The end of a track that its trains now run to, if that is known. */
export function directionOf({ keeper, other }) {
  // The keeper decides. The other end only knows what it has heard.
  const [here, there] = isInReach(keeper.station) ? [keeper, other] : [other, keeper];
  const words = endWords(here);
  if (here === other && words.includes("unlinked")) return undefined;
  return words.includes("outbound") ? there : words.includes("inbound") ? here : undefined;
}

/** 1 for a train that runs to the right, -1 to the left, and 0 if that is not known. */
export function facingOf({ places, towards }) {
  const head = places.at(-1);
  if (!head || towards === null) return 0;
  const [, track] = trackOf(head) ?? [];
  if (track) return towards === track.other.station ? track.way : -track.way;
  const { ends } = store.diagram.stations[head.station];
  const leadsThere = ({ track: name }) =>
    name !== null &&
    ["keeper", "other"].some((end) => store.diagram.tracks[name][end].station === towards);
  return (Object.values(ends).find(leadsThere) ?? own(ends, towards))?.side ?? 0;
}

/** What a dispatcher must know of a station before all else, each as [level, text]. */
export function stationFlags(name) {
  const { halted, ready, manual } = store.stations.get(name) ?? {};
  const byHand = manual && ["caution", t("centre.by_hand", "by hand")];
  if (!isInReach(name)) return [["grave", t("centre.out_of_reach", "OUT OF REACH")]];
  if (halted) return [["grave", t("centre.halted", "HALTED")]];
  const [[regime], [keys]] = ["regime", "keys"].map((x) => wordsAt(name, "station", x));
  return [
    regime && [regime === "J" ? "plain" : "caution", word("station", regime)],
    keys === "md" && ["caution", word("station", keys)],
    !ready && ["caution", t("centre.not_ready", "not ready")],
    byHand,
  ].filter(Boolean);
}

export function delayText(delayS) {
  if (delayS === null) return html("small", t("centre.unplanned", "no timetable"));
  const minutes = minutesOff(delayS);
  const text = minutes ? `${minutes} min` : t("centre.on_time", "on time");
  return html("span", { class: lateness(delayS) }, text);
}
