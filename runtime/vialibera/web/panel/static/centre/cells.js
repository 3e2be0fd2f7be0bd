// The pictures of one cell of the line: a station in small, and the tracks that it hosts.

import { svg } from "../core/dom.js";
import { elementName, t, word } from "../core/language.js";
import { stateOfRoute, store } from "../core/store.js";
import { blockMarks, blockStyle, smallSignal } from "../diagram/block-symbols.js";
import { barredTrack, path, rail, rectangle, routeArrow, text } from "../diagram/symbols.js";
import { trackStyles } from "../diagram/track-styles.js";
import point from "../kinds/point.js";
import section from "../kinds/section.js";
import { directionOf, endWords, isInReach, panelAddress, stationFlags, wordsAt } from "./facts.js";

const BESIDE = 15;
const SIGNAL_LENGTH = 15;
const LOW_SIGNAL_SET_BACK = 10;
const TITLE_LETTER = 9;
const FLAG_LETTER = 7;
const TARGET = 32;

export const at = ([x, y], ...content) => svg("g", { transform: `translate(${x} ${y})` }, content);

/** What a click selects. */
export const target = (kind, name, station) => ({
  "data-kind": kind,
  "data-name": name,
  "data-station": station,
  "data-key": `${kind} ${name}`,
});

const tooltip = (kind, name, words) =>
  svg("title", `${elementName(kind, name)}: ${words.map((x) => word(kind, x)).join(", ")}`);

export const pendingMark = (facing) => rectangle("pending", [facing * 5 - 11, -8, 22, 16]);

/** On its driver's left, and short of its joint. */
function signal(station, kind, name, { at: [x, y], facing, kind: sort }, setBack = 0) {
  const [words, isLow] = [wordsAt(station, kind, name), sort === "shunting"];
  const back = (isLow ? LOW_SIGNAL_SET_BACK : SIGNAL_LENGTH) + setBack;
  return at(
    [x - facing * back, y - facing * (isLow ? BESIDE - 4 : BESIDE)],
    { "data-signal": name, "data-words": words.join(" ") },
    tooltip(kind, name, words),
    words.includes("asked") && pendingMark(facing),
    smallSignal(words, facing, isLow),
  );
}

function signals(station, plan) {
  const all = Object.entries(plan.signals);
  const isBehindMain = (low) =>
    low.kind === "shunting" &&
    all.some(
      ([, x]) => x.kind !== low.kind && x.facing === low.facing && `${x.at}` === `${low.at}`,
    );
  return all.map(([name, x]) =>
    signal(station, "signal", name, x, SIGNAL_LENGTH * isBehindMain(x)),
  );
}

function sections(station, plan) {
  const wordsOf = (kind, name) => wordsAt(station, kind, name);
  const active = Object.entries(plan.routes)
    .map(([name, route]) => ({ name, state: stateOfRoute(wordsOf("route", name)), ...route }))
    .filter(({ state }) => state);
  const { platforms } = store.line.stations[station];
  const styleOf = trackStyles(wordsOf, active, plan.ways, plan.arrows);
  const drawn = (piece) => {
    if (!isInReach(station)) return rail(piece.outline, "unknown");
    const styled = styleOf(piece);
    if (piece.kind !== "point") return section.symbol(piece.strokes, styled);
    return [
      styled.isBarred && barredTrack(piece.outline),
      point.symbol(piece.strokes, wordsOf("point", piece.name), styled.style, styled.lit),
      routeArrow(styled),
    ];
  };
  return Object.keys(plan.berths).map((name) => {
    const pieces = plan.pieces.filter((piece) => piece.section === name);
    const words = wordsOf("section", name);
    return svg(
      "g",
      { class: "part", "data-words": words.join(" "), ...target("section", name, station) },
      tooltip("section", name, words),
      path("reach", pieces.map(({ outline }) => outline).join("")),
      pieces.map(drawn),
      platforms.includes(name) && at(plan.berths[name], text("platform", 0, name)),
    );
  });
}

const crossings = (station, plan) =>
  Object.entries(plan.crossings).map(([name, places]) => {
    const words = wordsAt(station, "crossing", name);
    const style = words.includes("closed") ? "road shut" : "road";
    const road = (place) => at(place, path(style, "M-3 -9V9M3 -9V9"));
    return svg("g", tooltip("crossing", name, words), places.map(road));
  });

const ends = (plan) => [
  Object.values(plan.ends)
    .filter(({ kind }) => kind === "buffer")
    .map((end) => at(end.at, path("end", "M0 -5V5"))),
  plan.labels.map((label) => at(label.at, text("end-name", 0, label.text))),
];

export function flag([level, label], left) {
  const width = label.length * FLAG_LETTER + 8;
  const face = [rectangle("", [left, -8, width, 16]), text("", left + width / 2, label)];
  return { width, picture: svg("g", { class: `flag ${level}` }, face) };
}

/** Its name selects the station, and the arrow beside it opens its panel. */
function title(station, plan, alarms, top) {
  const nameWidth = Math.max(plan.title.length * TITLE_LETTER + 12, TARGET);
  let width = TARGET + nameWidth;
  const flags = [...stationFlags(station), ...(alarms ? [["grave", `▲${alarms}`]] : [])].map(
    (x) => {
      const drawn = flag(x, width);
      width += drawn.width + 3;
      return drawn.picture;
    },
  );
  const open = t("centre.open_panel_of", "Open the panel of {name}", { name: plan.title });
  return at(
    [Math.max((plan.width - width) / 2, plan.across[0]), top + TARGET / 2 + 2],
    svg(
      "a",
      { class: "open", href: panelAddress(station), "aria-label": open },
      svg("title", open),
      rectangle("reach", [0, -TARGET / 2, TARGET, TARGET]),
      rectangle("button", [5, -11, 22, 22]),
      path("", "M11 5L21 -5M14 -5H21V2"),
    ),
    svg(
      "g",
      { class: "part title", role: "button", tabindex: 0, ...target("station", station, station) },
      rectangle("reach", [TARGET, -TARGET / 2, width - TARGET, TARGET]),
      svg("text", { class: "station-title", x: TARGET + nameWidth / 2, y: 5 }, plan.title),
      flags,
    ),
  );
}

/** `top` and `bottom` are those of its row. */
export function stationPicture(station, alarms, top, bottom) {
  const plan = store.diagram.stations[station];
  const ground = [0, top + 2, plan.width, bottom - top - 4];
  return [
    rectangle(isInReach(station) ? "ground" : "ground lost", ground),
    crossings(station, plan),
    ends(plan),
    sections(station, plan),
    signals(station, plan),
    title(station, plan, alarms, top),
  ];
}

export const directionArrow = (way) =>
  path("direction", `M${-3 * way} -5.5L${3 * way} 0L${-3 * way} 5.5`);

export function trackPicture(name) {
  const track = store.diagram.tracks[name];
  const { keeper, other, way } = track;
  const heading = directionOf(track);
  const isBarred = [keeper, other].some((end) => endWords(end).includes("out_of_service"));
  const blockSection = ([section, { path: d, at: middle }]) => {
    const words = wordsAt(keeper.station, "block_section", section);
    return svg(
      "g",
      { class: "part", "data-words": words.join(" ") },
      target("block_section", section, keeper.station),
      tooltip("block_section", section, words),
      path("reach", d),
      isBarred && barredTrack(d),
      rail(d, blockStyle(words)),
      heading && at(middle, directionArrow(heading === other ? way : -way)),
    );
  };
  // Each end's marks are across the track from the signals that face its departures.
  const marks = (end) => {
    const [x, y] = track.ends[end.station === track.host ? 0 : 1];
    const outwards = end === keeper ? way : -way;
    return at([x, y + outwards * BESIDE], blockMarks(endWords(end), 8 * outwards, outwards));
  };
  return svg(
    "g",
    { "data-track": name, "data-towards": heading?.station },
    Object.entries(track.sections).map(blockSection),
    Object.entries(track.signals).map(([x, place]) =>
      signal(keeper.station, "block_signal", x, place),
    ),
    [keeper, other].map(marks),
  );
}
