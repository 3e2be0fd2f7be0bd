// What every screen has: its name, user and clock, and the banner that says when not to trust it.

import { button, byId, html, isTyping, show } from "./core/dom.js";
import { chooseLanguage, clockTime, currentLanguage, screenNames, t } from "./core/language.js";
import { store, watch } from "./core/store.js";
import { signOut } from "./sign-in.js";

/** `warning` gives the banner's level and text, if there is any, while the link is up. */
export function startFrame(showLegend, warning = () => null) {
  watch(["live", "heartbeat", "elements"], () => {
    const [level, text] = (store.live ? warning() : noLink()) ?? ["", null];
    document.body.classList.toggle("stale", !store.live);
    byId("banner").className = level;
    show(byId("banner"), text);
    show(byId("clock"), store.timeMs && clockTime(store.timeMs));
  });
  addEventListener("keydown", (event) => {
    if (event.key === "?" && !isTyping(event)) showLegend();
  });
}

function noLink() {
  if (store.timeMs === null) return ["note", t("header.connecting", "Connecting…")];
  const time = clockTime(store.timeMs);
  return [
    "grave",
    t("header.no_link_since", "NO LINK since {time}. The picture is not live.", { time }),
  ];
}

export function showName(name) {
  document.title = `${store.live ? "" : `${t("header.no_link", "NO LINK")} · `}${name} · vialibera`;
  show(byId("station-name"), name);
  show(byId("who"), html("b", screenNames(store.user.role.toUpperCase())), " ", store.user.name);
}

export function commonSwitches(showLegend) {
  const [code, label] = currentLanguage() === "en" ? ["it", "Italiano"] : ["en", "English"];
  return [
    button(t("desk.legend", "Legend"), showLegend, { id: "open-legend" }),
    button(label, () => chooseLanguage(code), { id: "language", lang: code }),
    button(t("header.sign_out", "Sign out"), signOut),
  ];
}
