// The station's top bar, and its warnings.

import { wayBack } from "./at-centre.js";
import { openElementMenu } from "./commands/element-menu.js";
import { button, byId, html, show } from "./core/dom.js";
import { said, t, word } from "./core/language.js";
import { select, set, shows, store, watch, wordsOf } from "./core/store.js";
import { commonSwitches, showName, startFrame } from "./frame.js";
import { openKeyCircuit } from "./inspector.js";
import { hasTour } from "./instructor/tour.js";
import station from "./kinds/station.js";
import { showLegend } from "./legend.js";

export function startHeader() {
  startFrame(showLegend, warning);
  watch(["elements", "live"], showChips);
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
  if (shows("station", "runtime", "unconfirmed")) {
    return [
      "note",
      t("header.unconfirmed", "The setup is not confirmed: no route registers. See the alarms."),
    ];
  }
  if (shows("station", "runtime", "starting")) {
    return [
      "note",
      t("header.startup_hold", "Start-up hold: no route, point or key can be commanded yet."),
    ];
  }
  return null;
}

function showChips() {
  if (!store.station) return;
  const { name, v422 } = store.station;
  showName(name);
  show(
    byId("chips"),
    ["regime", "keys", "runtime"].map(stationChip),
    button([html("small", `V422 · ${v422.scheme}`), word("circuit", v422.circuit)], openKeyCircuit, {
      class: "chip",
      id: "circuit",
      title: t("circuit.key_circuit", "V422 key circuit"),
    }),
  );
}

function stationChip(name) {
  const words = wordsOf("station", name);
  const onclick = (event) => {
    select("station", name);
    openElementMenu("station", name, event.currentTarget);
  };
  return button(station.symbol(name, words), onclick, {
    class: "chip",
    id: `chip-${name}`,
    "data-word": words[0],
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
