// The selected train, station or section, with what can be done to it.

import { button, byId, html, show } from "../core/dom.js";
import { clockTime, elementName, said, t } from "../core/language.js";
import { nothing, paneBody, paneHead, table, wordTags } from "../core/parts.js";
import { set, store, watch } from "../core/store.js";
import { actionsOn } from "./actions.js";
import { delayText, directionOf, isInReach, panelAddress, placeName } from "./facts.js";
import { stationFlags, titleOf, trackOf, trackTitle, trainOf, wordsAt } from "./facts.js";
import { trainLink } from "./lists.js";

const PAGES = { train, station, section, block_section: blockSection };

export const startInspector = () =>
  watch(["selected", "stations", "trains", "graph"], showSelected);

function showSelected() {
  const { selected } = store;
  byId("inspector").classList.toggle("empty", !selected);
  if (!selected) {
    const hints = [
      t(
        "centre.hint_select",
        "Click a train, a station or a section to see it here. A click never commands.",
      ),
      t(
        "centre.hint_open",
        "The arrow beside a station's name opens its panel, with all its commands.",
      ),
    ];
    show(
      byId("inspector"),
      paneHead(t("inspector.element", "Element")),
      paneBody(hints.map(nothing)),
    );
    return;
  }
  const { title, tags, content } = PAGES[selected.kind](selected);
  // A button that has changed its meaning must not take a click that was begun on the old one.
  const action = ({ label, hint, run }) =>
    button(label, run, { "data-key": hint ?? label, title: hint });
  show(
    byId("inspector"),
    paneHead(
      title,
      html("span", { class: "words" }, tags),
      button("✕", () => set("selected", null), { "aria-label": t("desk.close", "Close") }),
    ),
    paneBody(
      { "data-key": `${selected.kind} ${selected.station} ${selected.name}` },
      html("div", { class: "actions" }, actionsOn(selected).map(action)),
      content,
    ),
  );
}

const note = (text, level) => html("p", { class: level }, text);

const flagTag = ([level, label]) => html("span", { class: `tag ${level}` }, label);

const byHand = (train) => train?.manual && flagTag(["caution", t("centre.by_hand", "by hand")]);

function train({ name, run: id }) {
  const seen = trainOf({ name, run: id });
  const run = store.graph?.runs.find((x) => x.id === (id ?? seen?.run));
  const title = elementName("train", name);
  if (!seen) {
    const absent = note(t("centre.not_on_line", "It is not on the line."));
    return { title, tags: byHand(run), content: [absent, run && timetable(run)] };
  }
  const place = seen.places.length > 0 ? placeName(seen.places.at(-1)) : "?";
  return {
    title,
    tags: [delayText(seen.delay_s), byHand(seen)],
    content: [
      !seen.seen &&
        note(
          t("centre.last_seen", "It is not seen now. It was last seen at {place}.", { place }),
          "bad",
        ),
      seen.provisional &&
        note(t("centre.provisional", "The centre made this number up. Correct it.")),
      seen.waiting && note(said(seen.waiting), "late"),
      run && timetable(run),
    ],
  };
}

function timetable({ calls }) {
  const time = (plannedMs, actualMs) =>
    html(
      "td",
      plannedMs !== null && html("small", clockTime(plannedMs)),
      actualMs !== null && html("b", ` ${clockTime(actualMs)}`),
    );
  const row = (call) =>
    html(
      "tr",
      html("td", titleOf(call.station), " ", html("small", call.actual_track ?? call.track)),
      time(call.stops ? call.arrival_ms : null, call.actual_arrival_ms),
      time(call.departure_ms, call.actual_departure_ms),
    );
  const titles = [
    t("centre.station", "Station"),
    t("centre.arrives", "Arrives"),
    t("centre.leaves", "Leaves"),
  ];
  return table(titles, calls.map(row));
}

function trainsWhere(isThere) {
  const there = [...store.trains.values()].filter(({ places }) => places.some(isThere));
  const links = there.map(({ number }) => [" ", trainLink(number)]);
  return there.length > 0 && html("p", `${t("line.trains", "Trains")}:`, links);
}

function station({ name }) {
  const { fault, fault_message, halted, halted_message } = store.stations.get(name) ?? {};
  return {
    title: titleOf(name),
    tags: stationFlags(name).map(flagTag),
    content: [
      !isInReach(name) && fault && note(said({ text: fault, ...fault_message }), "bad"),
      isInReach(name) && halted && note(said({ text: halted, ...halted_message }), "bad"),
      trainsWhere((place) => place.station === name && place.kind === "section"),
    ],
  };
}

const stateTags = (station, kind, name) =>
  isInReach(station)
    ? wordTags(kind, wordsAt(station, kind, name))
    : stationFlags(station).map(flagTag);

/** A line that leads to the element on its station's panel. */
const onPanel = (station, kind, name) =>
  html(
    "p",
    { class: "on-panel" },
    html(
      "a",
      { href: panelAddress(station, { kind, name }) },
      `${titleOf(station)} · ${elementName(kind, name)}`,
    ),
    stateTags(station, kind, name),
  );

function section({ station, kind, name }) {
  return {
    title: placeName({ station, kind, name }),
    content: [
      onPanel(station, kind, name),
      trainsWhere((place) => place.station === station && place.name === name),
    ],
  };
}

function blockSection(place) {
  const [, track] = trackOf(place);
  const heading = directionOf(track);
  return {
    title: trackTitle(track),
    tags: heading && `→ ${titleOf(heading.station)}`,
    content: [
      onPanel(place.station, place.kind, place.name),
      [track.keeper, track.other].map(({ station, end }) => onPanel(station, "line", end)),
      trainsWhere(({ kind, name }) => kind === place.kind && name === place.name),
    ],
  };
}
