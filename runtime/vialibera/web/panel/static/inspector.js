// The selected element, under three tabs: the dispatcher's overview, its statecharts, its circuits.

import { liveSheet, startFeed } from "./circuits/feed.js";
import { circuits, startTrail } from "./circuits/sheets.js";
import { elementMenu, openElementMenu } from "./commands/element-menu.js";
import { request } from "./core/api.js";
import { button, byId, html, show, sleep } from "./core/dom.js";
import { elementName, t } from "./core/language.js";
import { elementLink, nothing, paneBody, paneHead, wordTags } from "./core/parts.js";
import { changed, elementsOf, select, set, store, watch, wordsOf } from "./core/store.js";
import { kindOf } from "./kinds/index.js";
import { overview } from "./overview.js";
import { statecharts } from "./statechart.js";

const REFRESH_MS = 500;
// Padding and a scroll bar; and the step in which rungs follow the pane's width.
const MARGIN_PX = 36;
const STEP_PX = 10;
const LOWEST_PX = 200;

let details = null;
let wake = () => {};
// A tab that a link opened lasts only until another element is selected.
let chosenTab = "overview";
let tab = chosenTab;
let tabIsOf = null;
let madeRoom = false;
let shownWords = null;

export function startInspector() {
  watch(["live"], () => (details = store.live ? details : null));
  watch(["selected"], followSelection);
  watch(["selected", "details", "circuits", "live"], showElement);
  watch(["elements", "heartbeat"], () => isOutdated() && showElement());
  new ResizeObserver(() => changed("circuits")).observe(byId("inspector"));
  keepFresh();
  startFeed();
}

export function openKeyCircuit() {
  select("station", "keys");
  followSelection();
  openCircuit(store.selected);
  set("enlarged", "inspector");
}

/** A large sheet is costly to draw, and follows its own flow; only its timers and words do not. */
function isOutdated() {
  const words = store.selected && `${wordsOf(store.selected.kind, store.selected.name)}`;
  const areNew = words !== shownWords;
  shownWords = words;
  return areNew || tab === "overview" || Boolean(byId("inspector").querySelector(".rung .timer"));
}

function followSelection() {
  if (tabIsOf === store.selected) return;
  [tab, tabIsOf] = [chosenTab, store.selected];
  startTrail({ ...store.selected });
  wake();
}

function openCircuit(step) {
  tab = "circuits";
  startTrail({ ...step });
  makeRoom();
}

/** A low pane is enlarged for drawings, and restored with the overview. */
function makeRoom() {
  if (tab !== "overview" && byId("inspector").lastElementChild.clientHeight < LOWEST_PX) {
    madeRoom = true;
    set("enlarged", "inspector");
  } else if (tab === "overview" && madeRoom) {
    madeRoom = false;
    set("enlarged", null);
  }
}

async function keepFresh() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const { kind, name } = store.selected ?? {};
    if (store.live && tab !== "circuits" && elementsOf(kind).has(name)) {
      const { status, body } = await request(`elements/${kind}/${encodeURIComponent(name)}`);
      details = status === 200 ? body : null;
      changed("details");
    }
    await Promise.race([woken, sleep(REFRESH_MS)]);
  }
}

function showElement() {
  const pane = byId("inspector");
  if (!store.selected) {
    const hints = [
      t("inspector.hint_route", "To set a route, click a signal, then a destination, then Set."),
      t(
        "inspector.hint_inspect",
        "Click any element to see its routes, wires and circuits, and why a signal is at stop.",
      ),
      t("inspector.hint_commands", "Right-click it for its commands, or press / and type one."),
    ];
    liveSheet(null);
    show(pane, paneHead(t("inspector.element", "Element")), paneBody(hints.map(nothing)));
    return;
  }
  const { kind, name } = store.selected;
  const hasState = elementsOf(kind).has(name);
  const { key, tools, content } = hasState ? view(kind, name) : stateless(kind, name);
  const openCommands = (event) => openElementMenu(kind, name, event.currentTarget);
  show(
    pane,
    paneHead(
      elementName(kind, name),
      html("span", { class: "words" }, wordTags(kind, wordsOf(kind, name), name)),
      related(kind, name).map((other) => elementLink(...other, elementName(...other))),
      elementMenu(kind, name).length > 0 &&
        button(`${t("desk.commands", "Commands")} ▾`, openCommands, {
          id: "commands",
          "aria-haspopup": "menu",
        }),
    ),
    hasState && html("nav", { id: "inspector-tabs" }, tabButtons(), tools),
    paneBody({ "data-key": `${kind} ${name} ${tab} ${key}` }, content),
  );
}

function stateless(kind, name) {
  liveSheet(null);
  const text = t("inspector.no_state", "This element has no state and no wires.");
  return { content: [nothing(text), kindOf(kind).detail?.(name)] };
}

function view(kind, name) {
  const known = details?.kind === kind && details.name === name ? details : null;
  const room = Math.max(byId("inspector").clientWidth - MARGIN_PX, STEP_PX);
  const width = room - (room % STEP_PX);
  if (tab === "circuits") return circuits(width);
  if (tab === "charts" && known) return { content: statecharts(known, width, openCircuit) };
  liveSheet(null);
  const open = (kind, name) =>
    kind === "station" ? openKeyCircuit() : openCircuit({ kind, name });
  return { content: tab === "overview" && overview(kind, name, known, open) };
}

function tabButtons() {
  const titles = {
    overview: t("inspector.overview", "Overview"),
    charts: t("inspector.charts", "Charts"),
    circuits: t("inspector.circuits", "Circuits"),
  };
  const choose = (id) => {
    tab = chosenTab = id;
    makeRoom();
    changed("circuits");
    wake();
  };
  return Object.entries(titles).map(([id, title]) =>
    button(title, () => choose(id), { id: `inspect-${id}`, "aria-pressed": String(id === tab) }),
  );
}

// The overview lists an element's routes.
const related = (kind, name) =>
  (kindOf(kind).related?.(name) ?? []).filter(([k, n]) => elementsOf(k).has(n));
