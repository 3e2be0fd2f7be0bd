// What every screen has: its name, user, clock and alarm, and the banner that says when not to trust it.

import { openMenu } from "./commands/menu.js";
import { button, byId, html, isTyping, show } from "./core/dom.js";
import { chooseLanguage, clockTime, currentLanguage, screenNames, t } from "./core/language.js";
import { store, watch } from "./core/store.js";
import { signOut } from "./sign-in.js";
import { isSounding, setMuted, silence, soundState, startSound } from "./sound.js";

/** `warning` gives the banner's level and text, if there is any, while the link is up. */
export function startFrame(showLegend, showAlarms, warning = () => null) {
  startSound();
  byId("more").onclick = ({ target }) => (target.ariaExpanded = target.ariaExpanded !== "true");
  watch(["alarms", "sound"], () => show(byId("alerts"), alarmChip(showAlarms), soundChip()));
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

/** `level` is "on", "caution" or "grave", or empty for what is as it should be. */
export const chip = (id, level, title, value, onclick, attributes) =>
  button([html("small", title), value], onclick, { id, class: `chip ${level}`, ...attributes });

function alarmChip(showAlarms) {
  const count = [...store.alarms.values()].filter((alarm) => !alarm.acknowledged_by).length;
  const value = count ? `▲ ${t("alarms.count_new", "{count} new", { count })}` : store.alarms.size;
  const level = count ? "grave" : store.alarms.size ? "caution" : "";
  return isSounding()
    ? chip("alarm-count", "grave sounding", t("sound.silence", "Silence"), count ? value : "▲", silence)
    : chip("alarm-count", `${level} live-only`, t("alarms.alarms", "Alarms"), value, showAlarms);
}

/** A click on a blocked one only allows the sound, as any click does. */
function soundChip() {
  const state = soundState();
  const value = {
    on: t("sound.on", "on"),
    muted: t("sound.muted", "MUTED"),
    blocked: t("sound.blocked", "click to allow"),
  }[state];
  const level = state === "on" ? "" : "caution";
  return chip("sound", level, t("sound.sound", "Sound"), value, () => setMuted(state === "on"));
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
}

export function commonSwitches(showLegend) {
  const [code, label] = currentLanguage() === "en" ? ["it", "Italiano"] : ["en", "English"];
  const account = [{ label: t("header.sign_out", "Sign out"), run: signOut }];
  const { name, role } = store.user ?? {};
  return [
    button(t("desk.legend", "Legend"), showLegend, { id: "open-legend" }),
    button(code.toUpperCase(), () => chooseLanguage(code), {
      id: "language",
      lang: code,
      title: label,
      "aria-label": label,
    }),
    role &&
      chip(
        "who",
        "",
        screenNames(role.toUpperCase()),
        html("span", name),
        (event) => openMenu(account, event.currentTarget),
        { "aria-haspopup": "menu" },
      ),
  ];
}
