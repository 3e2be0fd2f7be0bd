// What is under way: keys asked back or away from their units, running timers, and routes.

import { openElementMenu } from "../commands/element-menu.js";
import { button, byId, html, show } from "../core/dom.js";
import { elementName, t, word } from "../core/language.js";
import { elementLink, nothing, paneBody, paneHead, wordTags } from "../core/parts.js";
import { elementsOf, mayCommand, store, watch } from "../core/store.js";
import { isKeyAtRest } from "../kinds/key.js";
import { markTab } from "../panes.js";

const MOST_SHOWN = 100;

export const startWork = () => watch(["elements", "heartbeat"], showWork);

function showWork() {
  const routes = [...elementsOf("route")].filter(([, words]) => words.join() !== "idle");
  const keys = [...elementsOf("key")].filter(([, words]) => !isKeyAtRest(words));
  const wanted = keys.filter(([, words]) => words.includes("wanted"));
  const timers = [...store.timers].sort((one, other) => other.remaining_ms - one.remaining_ms);
  const rows = [
    routes.map(([name, words]) => elementRow("route", name, words)),
    timers.map(timerRow),
    keys.map(([name, words]) =>
      elementRow(
        "key",
        name,
        words.filter((x) => !x.startsWith("lamp_")),
      ),
    ),
  ].flatMap((group) => group.slice(0, MOST_SHOWN));
  markTab("work", routes.length + keys.length, wanted.length > 0 && "caution");
  show(
    byId("work"),
    paneHead(t("work.title", "Routes, timers and keys")),
    paneBody(
      html(
        "p",
        { id: "wanted-keys", hidden: wanted.length === 0 },
        html("b", t("work.ask_back", "Ask back these keys (V422):")),
        wanted.map(([name]) => [" ", elementLink("key", name)]),
      ),
      rows.length
        ? html("ul", rows)
        : nothing(t("work.nothing", "No route set, no timer running, all keys held")),
    ),
  );
}

export const elementRow = (kind, name, words) =>
  html(
    "li",
    { "data-key": `${kind} ${name}` },
    html("span", { class: "text" }, elementLink(kind, name, elementName(kind, name))),
    wordTags(kind, words, name),
    mayCommand() &&
      button("⋯", (event) => openElementMenu(kind, name, event.currentTarget), {
        "aria-label": t("desk.commands", "Commands"),
        "aria-haspopup": "menu",
      }),
  );

/** The charts name a fixed time by its length alone. */
const timerName = (kind, timer) =>
  ({
    "crossing 1min": t("work.barrier_limit", "barriers are late in"),
    "crossing 10min": t("work.road_limit", "road shut too long in"),
    "key 5min": t("work.handle_delay", "handle enabled in"),
  })[`${kind} ${timer}`] ?? word("timer", timer);

function timerRow({ kind, name, timer, remaining_ms }) {
  const seconds = Math.ceil(remaining_ms / 1000);
  return html(
    "li",
    { "data-key": `timer ${kind} ${name} ${timer}`, class: "timer" },
    html("span", { class: "text" }, elementLink(kind, name, elementName(kind, name))),
    html("span", timerName(kind, timer)),
    html("b", `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`),
  );
}
