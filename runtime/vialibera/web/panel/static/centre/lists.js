// The centre's lists of trains and of commands, and what its alarms are about.

import { button, byId, html, show } from "../core/dom.js";
import { clockTime, said, t } from "../core/language.js";
import { alarmLine, nothing, paneBody, paneHead, reasonLine, table } from "../core/parts.js";
import { changed, mayCommand, set, store, watch } from "../core/store.js";
import { enterNumber } from "./actions.js";
import { delayText, panelAddress, placeName, titleOf } from "./facts.js";

const MOST_SHOWN = 100;

let showsAutomatic = true;

/** Selects it and brings it into view. */
export function goTo(selected) {
  set("selected", selected);
  set("wantedInView", selected);
}

export const trainLink = (number, label = number) =>
  button(label, () => goTo({ kind: "train", name: number }), { class: "link" });

export const stationLink = (name) =>
  button(titleOf(name), () => goTo({ kind: "station", name, station: name }), { class: "link" });

/** A station's alarm leads to its element, on that station's panel. */
export function alarmWords(alarm) {
  const { station, kind, name } = alarm;
  if (kind === "link")
    return alarmLine({ ...alarm, name: titleOf(name) }, () => stationLink(station));
  const link = (label) =>
    kind === "train"
      ? trainLink(name, label)
      : html("a", { href: panelAddress(station, { kind, name }) }, label);
  return [station && [stationLink(station), " "], alarmLine(alarm, link)];
}

export const startTrainList = () => watch(["trains", "selected"], showTrains);

function showTrains() {
  const trains = [...store.trains.values()].sort((one, other) =>
    one.number.localeCompare(other.number, "en", { numeric: true }),
  );
  const title = t("line.trains", "Trains");
  const entering = enterNumber();
  const titles = [
    t("centre.train", "Train"),
    t("centre.at", "At"),
    t("centre.towards", "Towards"),
    t("centre.delay", "Delay"),
  ];
  show(
    byId("trains"),
    paneHead(
      trains.length ? `${title} (${trains.length})` : title,
      mayCommand() && button(entering.label, entering.run, { id: "enter-number" }),
    ),
    paneBody(
      trains.length
        ? table(titles, trains.map(trainRow))
        : nothing(t("centre.no_trains", "No train is on the line")),
    ),
  );
}

function trainRow({ number, places, towards, delay_s, manual, seen, waiting }) {
  const isSelected = store.selected?.kind === "train" && store.selected.name === number;
  const onclick = () => goTo({ kind: "train", name: number });
  return html(
    "tr",
    { "data-key": number, class: isSelected && "selected", onclick },
    html("td", trainLink(number), manual && html("small", { class: "late" }, " M")),
    html(
      "td",
      { class: "wraps" },
      places.length > 0 && placeName(places.at(-1)),
      !seen && " ?",
      waiting && html("small", { class: "waiting" }, said(waiting)),
    ),
    html("td", towards === null ? "?" : titleOf(towards)),
    html("td", delayText(delay_s)),
  );
}

export const startLog = () => watch(["log"], showLog);

function showLog() {
  const entries = store.log.filter(({ role }) => showsAutomatic || role !== "automatic");
  const toggle = () => {
    showsAutomatic = !showsAutomatic;
    changed("log");
  };
  show(
    byId("log"),
    paneHead(
      t("desk.commands", "Commands"),
      button(t("centre.automatic_ones", "Automatic ones"), toggle, {
        "aria-pressed": String(showsAutomatic),
      }),
    ),
    paneBody(
      entries.length
        ? html("ul", entries.slice(-MOST_SHOWN).reverse().map(logRow))
        : nothing(t("centre.no_commands", "No commands yet")),
    ),
  );
}

function logRow({ time_ms, user, role, station, command, train, result, reasons }) {
  const by =
    role === "automatic"
      ? t("centre.for_train", "for train {train}", { train: train ?? "?" })
      : user;
  return html(
    "li",
    { class: result !== "accepted" && "refused" },
    html("time", clockTime(time_ms)),
    html(
      "span",
      { class: "text" },
      { accepted: "✓ ", unknown: "? " }[result] ?? "✕ ",
      station && `${titleOf(station)} `,
      html("code", command),
      html("small", ` ${by}`),
      reasons?.[0] && html("div", reasonLine(reasons[0])),
    ),
  );
}
