// Where in the journal the picture stands. The runtime gives a whole moment, and the changes just ahead of it.

import { request } from "../core/api.js";
import { sleep } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { changed, store } from "../core/store.js";

const TICK_MS = 100;
const RETRY_MS = 700;
// As the viewer's own time: a longer wait for the next change is cut to its last second.
const LONGEST_QUIET_MS = 60_000;
const LEAD_IN_MS = 1000;

export const past = {
  timeMs: null,
  // The ids of the first and the last record of what has just happened.
  first: 0,
  last: 0,
  // The times of the journal's oldest and newest records.
  extentMs: null,
  // Gives the reason why there is no picture, if there is none.
  blank: null,
  // Whether each device answered, for those that have ever failed to.
  devicesUp: {},
  isPlaying: false,
  speed: 1,
  // The place that is being fetched.
  wanted: null,
};

const BLANKS = {
  stopped: () => t("history.stopped", "The runtime was stopped at this time."),
  unrecorded: () => t("history.unrecorded", "The journal does not show the station at this time."),
};

let ahead = [];
let beyond = null;
let changedAtMs = 0;
let drawnSetup = null;
let fetching = null;

export async function startPlayer() {
  let thenMs = performance.now();
  setInterval(() => {
    const nowMs = performance.now();
    // A hidden page's timers are slowed, and it must not leap ahead on coming back.
    if (past.isPlaying && !past.wanted) advance(Math.min(nowMs - thenMs, 10 * TICK_MS));
    thenMs = nowMs;
  }, TICK_MS);
  await goTo({});
}

/** Asks again for as long as the runtime is busy or out of reach, and `isWanted`. */
export async function read(path, query, isWanted) {
  const given = Object.entries(query).filter(([, value]) => value || value === 0);
  while (isWanted()) {
    const { status, body } = await request(`history/${path}?${new URLSearchParams(given)}`);
    if (status === 200) return body;
    if (![0, 503, 504].includes(status)) {
      return { failure: () => said({ text: body.error, ...body.error_message }) };
    }
    await sleep(RETRY_MS);
  }
  return null;
}

/** To an event (`record`), to a time, or with neither to the newest. Only the latest wish is fetched. */
export function goTo(place) {
  past.wanted = place;
  changed("past");
  fetching ??= (async () => {
    while (past.wanted) await fetchMoment(past.wanted);
    fetching = null;
    changed("past");
  })();
  return fetching;
}

async function fetchMoment(place) {
  const isWanted = () => past.wanted === place;
  const { record, time_ms } = place;
  const moment = await read("moment", record ? { record } : { time_ms }, isWanted);
  const needsDrawing = moment?.setup && !moment.blank && moment.setup !== drawnSetup;
  const drawing = needsDrawing ? await read("drawing", { setup: moment.setup }, isWanted) : {};
  if (!moment || !drawing) return;
  if (isWanted()) past.wanted = null;
  if (drawing.diagram) {
    // Each run is drawn from the station file that it ran.
    drawnSetup = moment.setup;
    Object.assign(store, { diagram: drawing.diagram, selected: null });
    store.station = { ...store.station, ...drawing.station };
    changed("station");
  }
  past.blank = moment.failure ?? drawing.failure ?? BLANKS[moment.blank] ?? null;
  past.extentMs = moment.extent_ms ?? past.extentMs;
  [ahead, beyond] = [moment.ahead ?? [], moment.beyond ?? null];
  store.elements = new Map();
  past.devicesUp = {};
  // An instructor's step has no moment of its own, and neither has one that cannot be drawn.
  const isApart = record && !(moment.first <= record && record <= moment.last);
  const own = isApart && { first: record, last: record, time_ms };
  apply({ first: past.first, last: past.last, time_ms: time_ms ?? null, ...moment, ...own });
}

function apply({ first, last, time_ms, elements, devices_up }) {
  Object.assign(past, { first, last, timeMs: time_ms });
  changedAtMs = time_ms;
  if (!past.blank) Object.assign(past.devicesUp, devices_up);
  for (const [kind, named] of Object.entries((!past.blank && elements) || {})) {
    if (!store.elements.has(kind)) store.elements.set(kind, new Map());
    for (const [name, words] of Object.entries(named)) store.elements.get(kind).set(name, words);
  }
  changed("elements");
  changed("past");
}

export const isAtTheEnd = () => ahead.length === 0 && beyond === null;

export function setPlaying(isPlaying) {
  past.isPlaying = isPlaying;
  changed("past");
}

function advance(elapsedMs) {
  if (isAtTheEnd()) return setPlaying(false);
  const nextMs = (ahead[0] ?? beyond).time_ms;
  const isQuiet = nextMs - past.timeMs > (past.blank ? LEAD_IN_MS : LONGEST_QUIET_MS) * past.speed;
  let untilMs = isQuiet ? nextMs - LEAD_IN_MS * past.speed : past.timeMs;
  untilMs += elapsedMs * past.speed;
  while (ahead.length > 0 && ahead[0].time_ms <= untilMs) {
    // The station's clock was set back.
    if (ahead[0].time_ms < changedAtMs) untilMs = ahead[0].time_ms;
    apply(ahead.shift());
  }
  if (ahead.length === 0 && beyond && beyond.time_ms <= untilMs) goTo(beyond);
  else if (!isAtTheEnd()) past.timeMs = Math.round(untilMs);
  changed("past");
}
