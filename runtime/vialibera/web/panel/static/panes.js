// Which panes have a place of their own at this width, which share one as tabs, and which is enlarged.

import { button, byId, html, show } from "./core/dom.js";
import { t } from "./core/language.js";
import { changed, set, store, watch } from "./core/store.js";

const TITLES = {
  inspector: () => t("inspector.element", "Element"),
  work: () => t("work.tab", "In use"),
  restrictions: () => t("restrictions.title", "Restrictions"),
  log: () => t("log.events", "Events"),
  devices: () => t("desk.devices", "Devices"),
};

// The alarms are never behind a tab. panes.css places each layout.
const LAYOUTS = [
  { name: "wide", fromPx: 1700, tabs: ["log", "devices"] },
  { name: "desk", fromPx: 1200, tabs: ["work", "restrictions", "log", "devices"] },
  { name: "tablet", fromPx: 860, tabs: Object.keys(TITLES) },
  { name: "upright", fromPx: 0, tabs: Object.keys(TITLES) },
];

const marks = new Map();
let chosen = null;

export function startPanes() {
  new ResizeObserver(() => changed("panes")).observe(byId("desk"));
  watch(["selected"], () => {
    const isBehindTab = layout().tabs[0] === "inspector" && store.enlarged !== "picture";
    if (store.selected && isBehindTab) showPane("inspector");
  });
  watch(["panes", "enlarged"], arrange);
}

/** Brings a pane into view. */
export function showPane(id) {
  if (layout().tabs.includes(id)) chosen = id;
  set("enlarged", store.enlarged === id ? id : null);
}

/** What a pane's tab tells of it while it is out of sight. `level` is "caution" or "grave". */
export function markTab(id, text, level) {
  if (`${marks.get(id)}` === `${[text, level]}`) return;
  marks.set(id, [text, level]);
  changed("panes");
}

const layout = () => LAYOUTS.find(({ fromPx }) => byId("desk").offsetWidth >= fromPx);

function arrange() {
  const { name, tabs } = layout();
  const front = [store.enlarged, chosen].find((id) => tabs.includes(id)) ?? tabs[0];
  const large = store.enlarged && (tabs.includes(store.enlarged) ? "tabs" : store.enlarged);
  Object.assign(byId("desk").dataset, { layout: name, enlarged: large ?? "" });
  for (const id of ["alarms", ...Object.keys(TITLES)]) {
    const isTab = tabs.includes(id);
    byId(id).classList.toggle("tabbed", isTab);
    byId(id).hidden = store.enlarged ? id !== store.enlarged : isTab && id !== front;
  }
  byId("tabs").hidden = Boolean(large) && large !== "tabs";
  show(
    byId("tabs"),
    tabs.map((id) => tab(id, id === front)),
    enlarger(front),
  );
  const own = ["inspector", "alarms"].filter((id) => !tabs.includes(id) && !byId(id).hidden);
  show(
    byId("enlargers"),
    own.map((id) => enlarger(id)),
  );
}

function tab(id, isFront) {
  const [text, level] = marks.get(id) ?? [];
  const choose = () => {
    chosen = id;
    set("enlarged", store.enlarged && id);
  };
  return button([TITLES[id](), text ? html("b", { class: level }, text) : null], choose, {
    id: `tab-${id}`,
    class: "tab",
    "aria-pressed": String(isFront),
  });
}

function enlarger(id) {
  const isLarge = store.enlarged === id;
  const label = isLarge ? t("panes.restore", "Show all panes") : t("panes.enlarge", "Enlarge");
  return button(isLarge ? "✕" : "⤢", () => set("enlarged", isLarge ? null : id), {
    class: "enlarger",
    "data-pane": id,
    title: label,
    "aria-label": label,
  });
}
