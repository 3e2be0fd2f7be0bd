// The centre's top bar.

import { openMenu } from "../commands/menu.js";
import { button, byId, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { mayCommand, set, store, watch } from "../core/store.js";
import { chip, commonSwitches, showName, startFrame } from "../frame.js";
import { automaticMenu } from "./actions.js";
import { isInReach } from "./facts.js";
import { showLegend } from "./legend.js";
import { goTo } from "./lists.js";

export function startHeader() {
  startFrame(showLegend, () => set("view", "both"));
  watch(["live", "automatic", "stations", "trains"], showChips);
  watch(["view"], showSwitches);
}

function automaticChip() {
  const held = [...store.trains.values(), ...store.stations.values()].filter((x) => x.manual);
  const on = held.length
    ? t("centre.on_but", "ON, {count} by hand", { count: held.length })
    : t("centre.on", "ON");
  return chip(
    "automatic",
    `live-only ${store.automatic ? "on" : "caution"}`,
    t("centre.automatic", "Automatic routes"),
    store.automatic ? `● ${on}` : `○ ${t("centre.off", "OFF")}`,
    (event) => mayCommand() && openMenu(automaticMenu(), event.currentTarget),
  );
}

/** The worst that is true of the stations, as [level, text, those of which it is true]. */
function stationsState() {
  const names = Object.keys(store.line.stations);
  const lost = names.filter((name) => !isInReach(name));
  const unready = names.filter((name) => !store.stations.get(name)?.ready);
  const found = lost.length ? lost : unready;
  const count = found.length || names.length;
  if (!store.live) return ["grave", t("header.no_link", "NO LINK"), []];
  if (lost.length) return ["grave", t("centre.count_lost", "{count} out of reach", { count }), lost];
  if (unready.length)
    return ["grave", t("centre.count_unready", "{count} not ready", { count }), unready];
  return ["", t("centre.count_in_reach", "{count} in reach", { count }), []];
}

function reachChip() {
  const [level, text, names] = stationsState();
  // Each click goes to the next of them.
  const next = () => names[(names.indexOf(store.selected?.name) + 1) % names.length];
  const onclick = () => names.length && goTo({ kind: "station", name: next(), station: next() });
  return chip("reach", level, t("centre.stations", "Stations"), text, onclick);
}

function showChips() {
  if (!store.line) return;
  showName(store.line.name);
  show(byId("chips"), automaticChip(), reachChip());
}

function showSwitches() {
  const view = (name, label) =>
    button(label, () => set("view", store.view === name ? "both" : name), {
      id: `view-${name}`,
      "aria-pressed": String(store.view === name),
    });
  show(
    byId("switches"),
    view("line", t("centre.line_alone", "Line only")),
    view("graph", t("centre.graph_alone", "Graph only")),
    commonSwitches(showLegend),
  );
}
