// Keeps the store in step with the runtime, and says at once when it no longer is.

import { findToken, hasToken, open, request } from "./api.js";
import { sleep } from "./dom.js";
import { changed, set, store } from "./store.js";

// The scan beats four times a second.
const STALE_AFTER_MS = 1500;
const RECONNECT_AFTER_MS = 4000;
const RETRY_MS = 700;
const LOG_ENTRIES = 600;

let staleTimer;
let lastBeat = -Infinity;
let described = "";

export async function startLink(askForToken) {
  findToken();
  addEventListener("hashchange", () => {
    findToken();
    location.reload();
  });
  // A hidden page's timers are slowed, so it must look for itself on coming back.
  document.addEventListener("visibilitychange", () => {
    if (performance.now() - lastBeat > STALE_AFTER_MS) goStale();
  });
  for (;;) {
    const station = hasToken() ? await request("station") : { status: 401 };
    if (station.status === 401) {
      await askForToken(hasToken());
      continue;
    }
    if (station.status === 200 && (await describe(station.body))) await follow();
    goStale();
    await sleep(RETRY_MS);
  }
}

/** A runtime that was restarted may run another station, so each connection asks again. */
async function describe(station) {
  const [diagram, charts] = await Promise.all([request("diagram"), request("charts")]);
  if (diagram.status !== 200 || charts.status !== 200) return false;
  const description = JSON.stringify([station, diagram.body, charts.body]);
  if (description !== described) {
    described = description;
    if (JSON.stringify(store.diagram) !== JSON.stringify(diagram.body)) {
      Object.assign(store, { diagram: diagram.body, selected: null, origin: null });
    }
    Object.assign(store, { charts: charts.body, elements: new Map() });
    set("station", station);
  }
  return true;
}

async function follow() {
  const hangUp = new AbortController();
  let patience = setTimeout(() => hangUp.abort(), RECONNECT_AFTER_MS);
  let leastDelayMs = Infinity;
  try {
    const response = await open("events", { signal: hangUp.signal });
    if (!response.ok) return;
    for await (const { event, data } of serverEvents(response.body)) {
      if (event === "state") takeState(data);
      if (event === "change") takeChange(data);
      if (event !== "heartbeat") continue;
      // Heartbeats that queued up somewhere on the way are as old as none.
      const delayMs = performance.now() - data.time_ms;
      leastDelayMs = Math.min(leastDelayMs, delayMs);
      if (delayMs - leastDelayMs > STALE_AFTER_MS) return;
      takeHeartbeat(data, STALE_AFTER_MS - (delayMs - leastDelayMs));
      clearTimeout(patience);
      patience = setTimeout(() => hangUp.abort(), RECONNECT_AFTER_MS);
    }
  } catch (error) {
    if (!hangUp.signal.aborted) console.info("The event stream broke:", error);
  } finally {
    clearTimeout(patience);
    hangUp.abort();
  }
}

async function* serverEvents(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const field = (name) =>
        block
          .split("\n")
          .find((line) => line.startsWith(name))
          ?.slice(name.length)
          .trim();
      if (field("data:")) yield { event: field("event:"), data: JSON.parse(field("data:")) };
    }
  }
}

function goStale() {
  clearTimeout(staleTimer);
  if (store.live) set("live", false);
}

function takeHeartbeat({ time_ms, halted, halted_message, timers, devices, waivers }, goodForMs) {
  lastBeat = performance.now();
  clearTimeout(staleTimer);
  staleTimer = setTimeout(goStale, goodForMs);
  Object.assign(store, { timeMs: time_ms, timers, devices, waivers });
  store.halted = halted && { text: halted, ...halted_message };
  if (!store.live) set("live", true);
  changed("heartbeat");
}

function takeState(state) {
  Object.assign(store, { elements: new Map(), alarms: new Map(), log: [] });
  store.connections += 1;
  takeChange(state);
  changed("alarms");
  const log = store.log;
  request(`log?limit=${LOG_ENTRIES}`).then(({ status, body }) => {
    if (status !== 200 || store.log !== log) return;
    log.unshift(...body.log.filter((entry) => entry.id < (log[0]?.id ?? Infinity)));
    changed("log");
  });
}

function takeChange({ elements = {}, alarms = [], log = [] }) {
  for (const [kind, named] of Object.entries(elements)) {
    if (!store.elements.has(kind)) store.elements.set(kind, new Map());
    for (const [name, words] of Object.entries(named)) store.elements.get(kind).set(name, words);
    changed("elements");
  }
  for (const alarm of alarms) {
    if (alarm.active || !alarm.acknowledged_by) store.alarms.set(alarm.id, alarm);
    else store.alarms.delete(alarm.id);
    changed("alarms");
  }
  for (const entry of log) {
    if (entry.id > (store.log.at(-1)?.id ?? -Infinity)) store.log.push(entry);
    changed("log");
  }
  store.log.splice(0, store.log.length - LOG_ENTRIES);
}
