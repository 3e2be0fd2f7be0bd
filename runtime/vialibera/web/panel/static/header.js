// The station's top bar, and its warnings.

import { wayBack } from "./at-centre.js";
import { openElementMenu } from "./commands/element-menu.js";
import { button, byId, show } from "./core/dom.js";
import { said, t, word } from "./core/language.js";
import { select, set, shows, store, watch, wordsOf } from "./core/store.js";
import { chip, commonSwitches, showName, startFrame } from "./frame.js";
import { openKeyCircuit } from "./inspector.js";
import { hasTour } from "./instructor/tour.js";
import station from "./kinds/station.js";
import { showLegend } from "./legend.js";
import { showPane } from "./panes.js";
import { runtimeState, stationState } from "./station-state.js";

export function startHeader() {
  startFrame(showLegend, () => showPane("alarms"), warning);
  watch(["elements", "live", "heartbeat"], showChips);
  watch(["drawer", "plant", "centre"], showSwitches);
}

function warning() {
  if (store.halted) {
    const cause = said(store.halted);
    return [
      "grave",
      t("header.halted", "HALTED: {cause}. Every output is off until a restart.", { cause }),
    ];
  }
  const { isAll } = devicesDown();
  const texts = [
    isAll && t("header.no_device", "No device answers: nothing is known of the field."),
    shows("station", "runtime", "unconfirmed") &&
      t("header.unconfirmed", "The setup is not confirmed: no route registers. See the alarms."),
    shows("station", "runtime", "starting") &&
      t("header.startup_hold", "Start-up hold: no route, point or key can be commanded yet."),
  ].filter(Boolean);
  return texts.length > 0 ? [isAll ? "grave" : "note", texts.join(" ")] : null;
}

function devicesDown() {
  const devices = Object.values(store.devices);
  const down = devices.filter(({ up }) => !up).length;
  return { down, total: devices.length, isAll: down > 0 && down === devices.length };
}

function runtimeChip() {
  const [level, text] = store.live
    ? runtimeState(devicesDown(), store.halted)
    : ["grave", t("header.no_link", "NO LINK")];
  const onclick = (event) => {
    const isAboutDevices = devicesDown().down > 0 && !shows("station", "runtime", "unconfirmed");
    if (isAboutDevices) showPane("devices");
    else openStationMenu("runtime", event);
  };
  return chip("chip-runtime", level, word("station", "runtime"), text, onclick);
}

function openStationMenu(name, event) {
  select("station", name);
  openElementMenu("station", name, event.currentTarget);
}

function showChips() {
  if (!store.station) return;
  const { name, v422 } = store.station;
  showName(name);
  show(
    byId("chips"),
    ["regime", "keys"].map(stationChip),
    runtimeChip(),
    chip(
      "circuit",
      "live-only",
      `V422 · ${v422.scheme}`,
      word("circuit", v422.circuit),
      openKeyCircuit,
      { title: t("circuit.key_circuit", "V422 key circuit") },
    ),
  );
}

function stationChip(name) {
  const [level, text] = stationState(name);
  const onclick = (event) => openStationMenu(name, event);
  return button(station.symbol(name, text), onclick, {
    id: `chip-${name}`,
    class: `chip live-only ${level}`,
    "data-word": !level && wordsOf("station", name)[0],
    "aria-haspopup": "menu",
  });
}

function showSwitches() {
  const drawer = (name, label) =>
    button(label, () => set("drawer", store.drawer === name ? null : name), {
      id: `open-${name}`,
      "aria-pressed": String(store.drawer === name),
    });
  show(
    byId("switches"),
    wayBack(),
    store.station?.instructor && [
      drawer("field", t("desk.instructor", "Instructor")),
      hasTour() && drawer("tour", t("desk.v422_tour", "V422 tour")),
    ],
    commonSwitches(showLegend),
  );
}
