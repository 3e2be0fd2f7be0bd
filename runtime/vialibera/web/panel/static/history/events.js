// The events that were found, newest first. The list follows the picture, and a click moves the picture.

import { button, byId, html, show } from "../core/dom.js";
import { clockTime, t, word } from "../core/language.js";
import { nothing } from "../core/parts.js";
import { changed, watch } from "../core/store.js";
import { describeEvent } from "../lists/log.js";
import { goTo, past, setPlaying } from "./player.js";
import { find, query } from "./search.js";
import { day } from "./times.js";

const PAGE = 100;
const MOST_SHOWN = 400;

/** `older` and `newer` are the ids from which there may be more. */
export let found = { events: [], older: null, newer: null };
let loading = null;
let [shownQuery, followed, current] = [];

export function startEvents() {
  watch(["search"], () => {
    if (query === shownQuery || !query) return;
    [shownQuery, found] = [query, { events: [], older: null, newer: null }];
    byId("found").scrollTop = 0;
    load(async (isWanted) => {
      const page = await find("before", null, PAGE, isWanted);
      return page && { ...page, older: page.resume, newer: null };
    });
  });
  watch(["found"], showEvents);
  watch(["past", "found"], follow);
}

async function load(work) {
  loading = work;
  changed("found");
  const result = await work(() => loading === work);
  if (loading !== work) return;
  [found, loading] = [result, null];
  changed("found");
}

const loadOlder = () =>
  load(async (isWanted) => {
    const page = await find("before", found.older, PAGE, isWanted);
    if (!page) return null;
    const all = [...found.events, ...page.events];
    const events = all.slice(-MOST_SHOWN);
    const newer = events.length < all.length ? events[0].id : found.newer;
    return { ...page, events, older: page.resume, newer };
  });

const loadNewer = () =>
  load(async (isWanted) => {
    const page = await find("after", found.newer, PAGE, isWanted);
    if (!page) return null;
    const all = [...page.events.reverse(), ...found.events];
    const events = all.slice(0, MOST_SHOWN);
    const older = events.length < all.length ? events.at(-1).id : found.older;
    return { ...page, events, older, newer: page.resume };
  });

const loadAround = (id) =>
  load(async (isWanted) => {
    const older = await find("before", id + 1, PAGE / 2, isWanted);
    const newer = older && (await find("after", id, PAGE / 2, isWanted));
    if (!newer) return null;
    const events = [...newer.events.reverse(), ...older.events];
    return { events, older: older.resume, newer: newer.resume, failure: older.failure };
  });

function follow() {
  if (past.last !== followed && !loading && !past.wanted) {
    followed = past.last;
    if (past.last < (found.older ?? 0) || past.last > (found.newer ?? Infinity)) {
      loadAround(past.last);
    }
  }
  const latest = found.events.find(({ id }) => id <= past.last)?.id;
  const now = `${latest} ${latest >= past.first}`;
  if (now === current) return;
  current = now;
  showEvents();
  reveal(byId("found").querySelector(`[data-key="${latest}"]`));
}

/** Only the list scrolls, which `scrollIntoView` does not promise. */
function reveal(row) {
  if (!row) return;
  const [box, list] = [row, byId("found")].map((node) => node.getBoundingClientRect());
  if (box.top < list.top || box.bottom > list.bottom) {
    byId("found").scrollTop += box.top - list.top - list.height / 3;
  }
}

function showEvents() {
  const { events, older, newer, failure } = found;
  const more = (id, label, run) => button(label, run, { id, disabled: Boolean(loading) });
  const note = loading
    ? t("history.searching", "Searching…")
    : (failure?.() ?? (events.length === 0 && query && t("history.none", "No event matches")));
  show(
    byId("found"),
    html("p", newer !== null && more("newer", t("history.newer", "Newer events"), loadNewer)),
    html("ul", events.map(row)),
    html("p", older !== null && more("older", t("history.older", "Older events"), loadOlder)),
    note ? nothing(note) : null,
  );
}

function row(event, index, events) {
  const { id, time_ms, type, accepted } = event;
  const go = ({ target }) => {
    // A rule's badge has its own job.
    if (target.closest(".rule")) return;
    setPlaying(false);
    goTo({ record: id, time_ms });
  };
  const when = id > past.last ? "later" : id >= past.first ? "now" : "";
  const isNewDay = index === 0 || day(events[index - 1].time_ms) !== day(time_ms);
  return [
    isNewDay && html("li", { class: "day" }, day(time_ms)),
    html(
      "li",
      { "data-key": id, class: `${accepted === false ? "refused" : type} ${when}`, onclick: go },
      button(html("time", clockTime(time_ms)), null, { class: "link" }),
      html("span", { class: "text" }, describe(event)),
    ),
  ];
}

/** The types that the live log lacks. */
function describe(event) {
  const { type, subject, value, user, run } = event;
  if (event.kind || event.command) return describeEvent(event, Infinity);
  if (type === "start") return html("b", t("history.start", "Run {run} starts", { run }));
  if (type === "stop" && value === "clean") {
    return html("b", t("history.clean_stop", "The runtime stops cleanly"));
  }
  if (type === "stop") return html("b", t("history.stop", "The runtime stops: {value}", event));
  if (type === "halt") return html("b", t("history.halt", "HALTED: {value}", event));
  if (type === "gap") return html("b", t("history.gap", "Some events were not recorded"));
  const values = {
    on: t("history.on", "on"),
    off: t("history.off", "off"),
    stale: word("section", "unknown"),
    done: "✓",
    refused: "✕",
    invalid: "✕",
  };
  return [html("code", subject), ` ${values[value] ?? value}`, user && html("small", ` ${user}`)];
}
