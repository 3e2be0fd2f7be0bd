// Play, pause, step, speed and the time slider.

import { button, byId, html, isTyping, show, svg } from "../core/dom.js";
import { clockTime, elementName, t, word } from "../core/language.js";
import { dropDown } from "../core/parts.js";
import { changed, store, watch, wordsOf } from "../core/store.js";
import { found } from "./events.js";
import { goTo, isAtTheEnd, past, setPlaying } from "./player.js";
import { find, query, spanMs } from "./search.js";
import { day, dayAndTime } from "./times.js";

const SPEEDS = ["0.5", "1", "2", "5", "10", "30", "60"];
const ICONS = {
  previous: "M3 3h2v10H3zM13 3v10L6 8z",
  play: "M4 2l10 6-10 6z",
  pause: "M4 3h3v10H4zM9 3h3v10H9z",
  next: "M11 3h2v10h-2zM3 3v10l7-5z",
};
const KEYS = { ",": () => step("before"), ".": () => step("after"), k: playOrPause };

let steps = Promise.resolve();

export function startTransport() {
  watch(["past", "search", "found", "selected"], showTransport);
  byId("transport").oninput = ({ target }) => {
    if (target.id !== "slider") return;
    setPlaying(false);
    goTo({ time_ms: target.valueAsNumber * 1000 });
  };
  addEventListener("keydown", (event) => {
    const isPlain = !(isTyping(event) && event.target.id !== "slider") && !event.ctrlKey;
    if (isPlain && !event.metaKey && !event.repeat) KEYS[event.key]?.();
  });
}

/** To the nearest event that the search finds. Quick presses are taken in turn. */
function step(way) {
  setPlaying(false);
  steps = steps.then(async () => {
    const [asked, from] = [query, way === "before" ? past.first : past.last];
    const page = asked && (await find(way, from, 1, () => query === asked));
    const [event] = page?.events ?? [];
    if (event) await goTo({ record: event.id, time_ms: event.time_ms });
  });
}

function playOrPause() {
  if (!past.isPlaying && isAtTheEnd()) goTo({ time_ms: spanMs()[0] });
  setPlaying(!past.isPlaying);
}

function chooseSpeed(speed) {
  past.speed = Number(speed);
  changed("past");
}

function control(id, icon, label, run) {
  const picture = svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: ICONS[icon] }));
  return button(picture, run, { id, title: label, "aria-label": label });
}

/** The listed alarms and refusals, along the slider. */
function marks(fromMs, toMs) {
  return found.events
    .filter(({ active, accepted, type }) => active || accepted === false || type === "halt")
    .map(({ time_ms }) => (time_ms - fromMs) / (toMs - fromMs))
    .filter((part) => part >= 0 && part <= 1)
    .map((part) => html("i", { style: `left: ${100 * part}%` }));
}

function selection() {
  const { kind, name } = store.selected ?? {};
  const words = wordsOf(kind, name).map((x) => word(kind, x, name));
  return kind && [html("b", elementName(kind, name)), html("span", words.join(", "))];
}

function showTransport() {
  const [fromMs, toMs] = spanMs();
  const label = day(fromMs) === day(toMs) ? clockTime : dayAndTime;
  const end = (timeMs) => html("time", past.extentMs && label(timeMs));
  const slider = html("input", {
    id: "slider",
    type: "range",
    min: Math.floor(fromMs / 1000),
    max: Math.ceil(toMs / 1000),
    "aria-label": t("history.time", "Time"),
    "aria-valuetext": past.timeMs && dayAndTime(past.timeMs),
  });
  const play = past.isPlaying ? t("history.pause", "Pause") : t("history.play", "Play");
  show(
    byId("transport"),
    control("previous", "previous", `${t("history.previous", "Previous event")} (,)`, KEYS[","]),
    control("play", past.isPlaying ? "pause" : "play", `${play} (k)`, playOrPause),
    control("next", "next", `${t("history.next", "Next event")} (.)`, KEYS["."]),
    dropDown(t("history.speed", "Speed"), SPEEDS, `${past.speed}`, chooseSpeed, (x) => `×${x}`),
    html(
      "div",
      { id: "timeline" },
      end(fromMs),
      html("div", slider, html("p", marks(fromMs, toMs))),
      end(toMs),
    ),
  );
  byId("slider").value = Math.round((past.wanted?.time_ms ?? past.timeMs) / 1000);
  byId("transport").ariaBusy = String(Boolean(past.wanted));
  const isFirst = past.timeMs === null && !past.blank;
  const blank = isFirst ? t("history.reading", "Reading the journal…") : past.blank?.();
  byId("picture").classList.toggle("blank", Boolean(blank));
  show(byId("no-picture"), blank);
  show(byId("prompt"), !blank && selection());
}
