// Everything that the panel or the centre's screen knows, and who is to be told when a part of it changes.

import { IS_HISTORY } from "./api.js";

export const store = {
  user: null,
  station: null,
  diagram: null,
  charts: null,
  // True only while heartbeats arrive on time.
  live: false,
  connections: 0,
  timeMs: null,
  halted: null,
  elements: new Map(),
  alarms: new Map(),
  timers: [],
  devices: {},
  waivers: null,
  log: [],
  answer: null,
  selected: null,
  wantedInView: null,
  // The signal from which a route is being chosen, and the element that is proposed as its end.
  origin: null,
  destination: null,
  // What the emulator says of the plant; null against real I/O, and for a trainee.
  plant: null,
  // What every role may know of it: the trains, and the demo's dispatcher and exercise.
  training: null,
  drawer: null,
  // The id of the pane that has the room of all the others.
  enlarged: null,
  // What the centre says of this station, on a panel that it serves.
  centre: null,
  // Only on the centre's own screen.
  line: null,
  automatic: false,
  stations: new Map(),
  trains: new Map(),
  graph: null,
  view: "both",
};

const ONLOOKERS = ["viewer", "instructor"];

const watchers = [];
const due = new Set();

/** Calls `render` now, and after any change of these topics, the station, the line or the language. */
export function watch(topics, render) {
  watchers.push({ topics: [...topics, "station", "line", "language"], render });
  render();
}

export function changed(topic) {
  if (due.size === 0) queueMicrotask(flush);
  due.add(topic);
}

function flush() {
  const topics = new Set(due);
  due.clear();
  for (const watcher of watchers) {
    try {
      if (watcher.topics.some((topic) => topics.has(topic))) watcher.render();
    } catch (error) {
      reportError(error);
    }
  }
}

export function set(topic, value) {
  store[topic] = value;
  changed(topic);
}

export const elementsOf = (kind) => store.elements.get(kind) ?? new Map();

export const wordsOf = (kind, name) => elementsOf(kind).get(name) ?? [];

export const shows = (kind, name, word) => wordsOf(kind, name).includes(word);

export const stateOfRoute = (words) =>
  ["registered", "locked", "occupied", "releasing"].find((word) => words.includes(word));

const routeState = (name) => stateOfRoute(wordsOf("route", name));

/** The routes that are not idle, each with its row of the control table and its state. */
export const activeRoutes = () =>
  [...elementsOf("route").keys()]
    .filter((name) => routeState(name) && store.station.routes[name])
    .map((name) => ({ name, state: routeState(name), ...store.station.routes[name] }));

export const routesFrom = (signal) =>
  Object.entries(store.station.routes)
    .filter(([, route]) => route.origin === signal)
    .map(([name, route]) => ({ name, state: routeState(name), ...route }));

/** Routes in a row from this signal, which one command sets. */
export const chainsFrom = (signal) =>
  Object.entries(store.station.chains)
    .filter(([, chain]) => chain.origin === signal)
    .map(([name, chain]) => ({ name, ...chain }));

export const mayCommand = () =>
  store.line
    ? store.user.role === "dco"
    : !IS_HISTORY && Boolean(store.user) && !ONLOOKERS.includes(store.user.role);

export const mayInstruct = () =>
  !IS_HISTORY && Boolean(store.station?.instructor) && store.user.role !== "viewer";

export const select = (kind, name) => set("selected", { kind, name });
