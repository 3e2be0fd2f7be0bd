// The centre's top bar.

import { openMenu } from "../commands/menu.js";
import { button, byId, html, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { mayCommand, set, store, watch } from "../core/store.js";
import { commonSwitches, showName, startFrame } from "../frame.js";
import { automaticMenu } from "./actions.js";
import { isInReach } from "./facts.js";
import { showLegend } from "./legend.js";
import { goTo } from "./lists.js";

export function startHeader() {
  startFrame(showLegend);
  watch(["live", "automatic", "stations", "trains", "alarms"], showChips);
  watch(["view"], showSwitches);
}

const chip = (id, level, title, value, onclick) =>
  button([html("small", title), value], onclick, { id, class: `chip ${level}` });

function automaticChip() {
  const held = [...store.trains.values(), ...store.stations.values()].filter((x) => x.manual);
  const on = held.length
    ? t("centre.on_but", "ON, {count} by hand", { count: held.length })
    : t("centre.on", "ON");
  return chip(
    "automatic",
    store.automatic ? "on" : "caution",
    t("centre.automatic", "Automatic routes"),
    store.automatic ? `● ${on}` : `○ ${t("centre.off", "OFF")}`,
    (event) => mayCommand() && openMenu(automaticMenu(), event.currentTarget),
  );
}

function reachChip() {
  const names = Object.keys(store.line.stations);
  const lost = names.filter((name) => !isInReach(name));
  const count = lost.length || names.length;
  // Each click goes to the next of those that are lost.
  const next = () => lost[(lost.indexOf(store.selected?.name) + 1) % lost.length];
  return chip(
    "reach",
    lost.length ? "grave" : "",
    t("centre.stations", "Stations"),
    lost.length
      ? t("centre.count_lost", "{count} out of reach", { count })
      : t("centre.count_in_reach", "{count} in reach", { count }),
    () => lost.length && goTo({ kind: "station", name: next(), station: next() }),
  );
}

function showChips() {
  if (!store.line) return;
  showName(store.line.name);
  const fresh = [...store.alarms.values()].filter((alarm) => !alarm.acknowledged_by).length;
  show(
    byId("chips"),
    automaticChip(),
    reachChip(),
    chip(
      "alarm-count",
      fresh ? "grave" : "",
      t("alarms.alarms", "Alarms"),
      fresh ? `▲ ${t("centre.count_new", "{count} new", { count: fresh })}` : store.alarms.size,
      () => set("view", "both"),
    ),
  );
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
