// The top bar, and the banner that says when the picture cannot be trusted.

import { openElementMenu } from "./commands/element-menu.js";
import { button, byId, html, isTyping, show } from "./core/dom.js";
import { chooseLanguage, clockTime, currentLanguage, screenNames } from "./core/language.js";
import { said, t, word } from "./core/language.js";
import { select, set, shows, store, watch, wordsOf } from "./core/store.js";
import station from "./kinds/station.js";
import { showLegend } from "./legend.js";
import { signOut } from "./sign-in.js";

// The centre serves each station's panel two levels below its own screen.
const IS_AT_CENTRE = /\/stations\/[^/]+\/$/.test(location.pathname);

export function startHeader() {
  watch(["live", "heartbeat", "elements"], showTrust);
  watch(["elements", "live"], showChips);
  watch(["drawer"], showSwitches);
  addEventListener("keydown", (event) => {
    if (event.key === "?" && !isTyping(event)) showLegend();
  });
}

function showTrust() {
  const [level, text] = warning();
  document.body.classList.toggle("stale", !store.live);
  byId("banner").className = level;
  show(byId("banner"), text);
  show(byId("clock"), store.timeMs && clockTime(store.timeMs));
}

function warning() {
  if (!store.live && store.timeMs === null) return ["note", t("header.connecting", "Connecting…")];
  if (!store.live) {
    const time = clockTime(store.timeMs);
    return [
      "grave",
      t("header.no_link_since", "NO LINK since {time}. The picture is not live.", { time }),
    ];
  }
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
  return ["", null];
}

function showChips() {
  if (!store.station) return;
  const { name, v422, user } = store.station;
  document.title = `${store.live ? "" : `${t("header.no_link", "NO LINK")} · `}${name} · vialibera`;
  show(byId("station-name"), name);
  show(byId("who"), html("b", screenNames(user.role.toUpperCase())), " ", user.name);
  show(
    byId("chips"),
    ["regime", "keys", "runtime"].map(stationChip),
    html(
      "span",
      { class: "chip", id: "circuit" },
      html("small", `V422 · ${v422.scheme}`),
      word("circuit", v422.circuit),
    ),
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
  const [code, label] = currentLanguage() === "en" ? ["it", "Italiano"] : ["en", "English"];
  show(
    byId("switches"),
    IS_AT_CENTRE && html("a", { id: "to-line", href: "../../" }, `← ${t("header.line", "Line")}`),
    store.station?.instructor && [
      drawer("field", t("desk.instructor", "Instructor")),
      drawer("tour", t("desk.v422_tour", "V422 tour")),
    ],
    button(t("desk.legend", "Legend"), showLegend, { id: "open-legend" }),
    button(label, () => chooseLanguage(code), { id: "language", lang: code }),
    button(t("header.sign_out", "Sign out"), signOut),
  );
}
