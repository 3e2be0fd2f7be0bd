// The time-distance graph: time runs to the right, and the stations lie one below the other.

import { request } from "../core/api.js";
import { button, byId, html, show, sleep, svg } from "../core/dom.js";
import { clockTime, t } from "../core/language.js";
import { dropDown, paneHead } from "../core/parts.js";
import { changed, set, store, watch } from "../core/store.js";
import { lateness, minutesOff } from "../diagram/number-tag.js";
import { path, rectangle } from "../diagram/symbols.js";
import { goTo } from "./lists.js";

const MINUTE_MS = 60_000;
const REFRESH_MS = 2000;
const SPANS_MIN = [15, 30, 60, 120, 360, 720];
const TICKS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 240];
// The share of the width that is past, until the user moves the graph.
const PAST = 0.5;
const TICK_PX = 56;
const NAME_PX = 12;
const LETTER_PX = 7;
const LONGEST_NAME = 16;
const EDGES = { top: 24, right: 10, bottom: 38 };

let spanMin = 30;
// The time in the middle, or null while the graph follows the clock.
let pinnedMs = null;
let wake = () => {};

const [head, plot] = [html("header"), svg("svg", { id: "plot", class: "symbols" })];

export function startGraph() {
  const frame = html("div", { class: "plot" }, plot);
  byId("graph").append(head, frame);
  new ResizeObserver(() => changed("graph")).observe(frame);
  watch(["graph", "selected"], showGraph);
  watch(["live"], () => wake());
  keepFresh();
}

function period(nowMs) {
  const fromMs = Math.round((pinnedMs ?? nowMs) - PAST * spanMin * MINUTE_MS);
  return { from_ms: fromMs, to_ms: fromMs + spanMin * MINUTE_MS };
}

async function keepFresh() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    if (store.live) {
      const { status, body } = await request(`graph?${new URLSearchParams(period(store.timeMs))}`);
      set("graph", status === 200 ? body : null);
    }
    await Promise.race([woken, sleep(REFRESH_MS)]);
  }
}

function look(atMs, minutes = spanMin) {
  [pinnedMs, spanMin] = [atMs, minutes];
  wake();
}

function showGraph() {
  const shift = (way) => () => look((pinnedMs ?? store.timeMs) + (way * spanMin * MINUTE_MS) / 2);
  const spanName = (minutes) => (minutes < 60 ? `${minutes} min` : `${minutes / 60} h`);
  const tools = paneHead(
    t("graph.title", "Train graph"),
    button("◀", shift(-1), { "aria-label": t("graph.earlier", "Earlier") }),
    button(t("graph.now", "Now"), () => look(null), { "aria-pressed": String(pinnedMs === null) }),
    button("▶", shift(1), { "aria-label": t("graph.later", "Later") }),
    dropDown(
      t("graph.span", "Time shown"),
      SPANS_MIN,
      spanMin,
      (x) => look(pinnedMs, Number(x)),
      spanName,
    ),
  );
  show(head, [...tools.childNodes]);
  const { width, height } = plot.parentElement.getBoundingClientRect();
  show(plot, store.line && store.graph && width > 0 && drawing(store.graph, width, height));
}

const shortened = (name) =>
  name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;

function drawing(graph, width, height) {
  const stations = Object.values(store.line.stations);
  const [first, last] = [stations[0].km, stations.at(-1).km];
  const left = Math.max(...stations.map(({ name }) => shortened(name).length)) * LETTER_PX + 16;
  const [right, bottom] = [width - EDGES.right, height - EDGES.bottom];
  const x = (ms) => left + ((ms - graph.from_ms) / (graph.to_ms - graph.from_ms)) * (right - left);
  const y = (km) => EDGES.top + ((km - first) / (last - first || 1)) * (bottom - EDGES.top);
  const box = { left, right, foot: height - 20, x, y };
  const isNowShown = graph.from_ms <= graph.time_ms && graph.time_ms <= graph.to_ms;
  return [
    svg(
      "clipPath",
      { id: "plotted" },
      rectangle("", [left, 0, Math.max(right - left, 0), Math.max(box.foot, 0)]),
    ),
    timeAxis(graph, box),
    stationAxis(stations, box),
    isNowShown && path("now", `M${x(graph.time_ms)} 0V${box.foot}`),
    svg("g", { "clip-path": "url(#plotted)" }, runLines(graph, box)),
  ];
}

function timeAxis({ from_ms, to_ms }, { left, right, foot, x }) {
  const minutePx = ((right - left) * MINUTE_MS) / (to_ms - from_ms);
  const stepMs = (TICKS_MIN.find((x) => x * minutePx >= TICK_PX) ?? TICKS_MIN.at(-1)) * MINUTE_MS;
  const zoneMs = new Date(from_ms).getTimezoneOffset() * MINUTE_MS;
  const ticks = [];
  for (
    let ms = Math.ceil((from_ms - zoneMs) / stepMs) * stepMs + zoneMs;
    ms <= to_ms;
    ms += stepMs
  ) {
    const label = svg("text", { class: "axis", x: x(ms), y: foot + 14 }, clockTime(ms).slice(0, 5));
    ticks.push(path("grid", `M${x(ms)} 0V${foot}`), x(ms) < right - 10 && label);
  }
  return svg("g", ticks);
}

/** Where the names would touch, some are left out. */
function stationAxis(stations, { left, right, y }) {
  let named = -Infinity;
  const level = ({ name, km }) => {
    const hasRoom = y(km) - named >= NAME_PX;
    if (hasRoom) named = y(km);
    return [
      path("grid level", `M${left} ${y(km)}H${right}`),
      hasRoom && svg("text", { class: "axis place", x: left - 6, y: y(km) + 4 }, shortened(name)),
    ];
  };
  return svg("g", stations.map(level));
}

const pointsOf = (calls, ...times) =>
  calls.flatMap((call) => times.map((key) => [call[key], call.km])).filter(([ms]) => ms !== null);

function runLines({ runs, time_ms }, box) {
  const onScreen = (points) => points.map(([ms, km]) => [box.x(ms), box.y(km)]);
  const data = (points) =>
    points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
  const labelled = [];
  // The trains that are running get their labels first.
  const inOrder = [...runs].sort(
    (one, other) => (other.status === "running") - (one.status === "running"),
  );
  return inOrder.map((run) => {
    const train = run.status === "running" ? store.trains.get(run.number) : undefined;
    const planned = onScreen(
      run.status === "removed" ? [] : pointsOf(run.calls, "arrival_ms", "departure_ms"),
    );
    const here = train?.seen && train.km !== null ? [[time_ms, train.km]] : [];
    const actual = onScreen([
      ...pointsOf(run.calls, "actual_arrival_ms", "actual_departure_ms"),
      ...here,
    ]);
    const { kind, name, run: id } = store.selected ?? {};
    const isSelected = kind === "train" && (id ? id === run.id : name === run.number && train);
    const text = `${run.number} ${actual.length > 0 ? minutesOff(run.delay_s) : ""}`.trim();
    const anchor =
      here.length > 0 ? actual.at(-1) : firstInView(actual.length > 1 ? actual : planned, box);
    return svg(
      "g",
      { class: `run ${run.status} ${lateness(run.delay_s)} ${isSelected ? "selected" : ""}` },
      { "data-key": run.id, "data-number": run.number },
      { onclick: () => goTo({ kind: "train", name: run.number, run: run.id }) },
      svg("title", text),
      path("reach", data(planned) + data(actual)),
      path("planned", data(planned)),
      path("actual", data(actual)),
      here.length > 0 && svg("circle", { cx: anchor[0], cy: anchor[1], r: 3.5 }),
      anchor && label(text, anchor, labelled),
    );
  });
}

/** Where a line begins, or comes in over the left edge. */
function firstInView(points, { left, right }) {
  const index = points.findIndex(([x]) => x >= left);
  if (index < 0 || (index === 0 && points[0][0] > right)) return undefined;
  if (index === 0) return points[0];
  const [[x0, y0], [x1, y1]] = points.slice(index - 1);
  return [left, y0 + ((y1 - y0) * (left - x0)) / (x1 - x0)];
}

/** Above its place, or below; one that would hide another is left to the tooltip. */
function label(text, [x, y], labelled) {
  const width = text.length * LETTER_PX + 6;
  const isFree = (top) =>
    !labelled.some(
      (other) =>
        Math.abs(other.top - top) < NAME_PX && x < other.x + other.width && other.x < x + width,
    );
  const top = [y - 5, y + 14].find(isFree);
  if (top === undefined) return null;
  labelled.push({ x, top, width });
  return svg("text", { x: x + 5, y: top }, text);
}
