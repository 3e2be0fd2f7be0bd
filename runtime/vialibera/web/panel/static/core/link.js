// Keeps the store in step with a station or the centre, and says at once when it no longer is.

import { findToken, hasToken, open, request } from "./api.js";
import { sleep } from "./dom.js";
import { changed, set, store } from "./store.js";

// A heartbeat comes four times a second.
const STALE_AFTER_MS = 1500;
const RECONNECT_AFTER_MS = 4000;
const RETRY_MS = 700;
const LOG_ENTRIES = 600;

let staleTimer;
let lastBeat = -Infinity;

/**
 * `source` has the `path` that describes it, and takes what comes: `describe` says whether it could
 * make sense of that, `forget` drops all state, and `takeChange` and `takeHeartbeat` store events.
 */
export async function startLink(source, askForToken) {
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
    const { status, body } = hasToken() ? await request(source.path) : { status: 401 };
    if (status === 401) {
      await askForToken(hasToken());
      continue;
    }
    if (status === 200 && (await source.describe(body))) await follow(source);
    goStale();
    await sleep(RETRY_MS);
  }
}

async function follow(source) {
  const hangUp = new AbortController();
  let patience = setTimeout(() => hangUp.abort(), RECONNECT_AFTER_MS);
  let leastDelayMs = Infinity;
  try {
    const response = await open("events", { signal: hangUp.signal });
    if (!response.ok) return;
    for await (const { event, data } of serverEvents(response.body)) {
      if (event === "state") takeState(source, data);
      if (event === "change") takeChange(source, data);
      if (event !== "heartbeat") continue;
      // Heartbeats that queued up somewhere on the way are as old as none.
      const delayMs = performance.now() - data.time_ms;
      leastDelayMs = Math.min(leastDelayMs, delayMs);
      if (delayMs - leastDelayMs > STALE_AFTER_MS) return;
      source.takeHeartbeat?.(data);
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

function takeHeartbeat({ time_ms }, goodForMs) {
  lastBeat = performance.now();
  clearTimeout(staleTimer);
  staleTimer = setTimeout(goStale, goodForMs);
  store.timeMs = time_ms;
  if (!store.live) set("live", true);
  changed("heartbeat");
}

function takeState(source, state) {
  source.forget();
  Object.assign(store, { alarms: new Map(), log: [] });
  store.connections += 1;
  takeChange(source, state);
  changed("alarms");
  const log = store.log;
  request(`log?limit=${LOG_ENTRIES}`).then(({ status, body }) => {
    if (status !== 200 || store.log !== log) return;
    log.unshift(...body.log.filter((entry) => entry.id < (log[0]?.id ?? Infinity)));
    changed("log");
  });
}

function takeChange(source, change) {
  const { alarms = [], log = [] } = change;
  source.takeChange(change);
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
