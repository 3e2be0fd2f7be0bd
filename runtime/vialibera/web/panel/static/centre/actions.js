// What a DCO can do to what is selected, as items for a menu or for buttons.

import { issue } from "../commands/send.js";
import { ask } from "../core/dialog.js";
import { html, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { mayCommand, set, store } from "../core/store.js";
import { panelAddress, placeName, titleOf, trainOf } from "./facts.js";

const command = (label, text) => ({ label, hint: text, run: () => issue(text) });

const asking = (label, hint, run) => ({ label: `${label} …`, hint: `${hint} …`, run });

/** A station's own sections, and those of the block on its tracks. */
export const sectionsAt = (station) => [
  ...Object.keys(store.diagram.stations[station].berths),
  ...Object.values(store.diagram.tracks)
    .filter(({ keeper, other }) => [keeper.station, other.station].includes(station))
    .flatMap(({ sections }) => Object.keys(sections)),
];

const options = (values, chosen, label = (x) => x) =>
  values.map((value) => html("option", { value, selected: value === chosen }, label(value)));

const numberLabel = () => t("centre.train_number", "Train number");

const numberField = (value) =>
  html(
    "label",
    numberLabel(),
    html(
      "input",
      { name: "number", value, required: true, pattern: "\\s*\\S+\\s*" },
      { autocomplete: "off" },
    ),
  );

function placeFields({ station = Object.keys(store.line.stations)[0], name } = {}) {
  const sections = html("select", { name: "section" }, options(sectionsAt(station), name));
  const onchange = ({ target }) => show(sections, options(sectionsAt(target.value)));
  const stations = options(Object.keys(store.line.stations), station, titleOf);
  return [
    html(
      "label",
      t("centre.station", "Station"),
      html("select", { name: "station", onchange }, stations),
    ),
    html("label", t("centre.section", "Section"), sections),
  ];
}

async function askAndIssue(title, content, commandOf) {
  const fields = await ask({ id: "number", title, content, accept: t("send.send", "Send") });
  return fields && (await issue(commandOf(fields))) && fields;
}

const placing = (verb, number) => (fields) =>
  `${verb} ${(number ?? fields.number).trim()} ${fields.station} ${fields.section}`;

export function enterNumber(place) {
  const title = t("centre.enter", "Enter a number");
  return asking(title, "enter", () =>
    askAndIssue(title, [numberField(), placeFields(place)], placing("enter")),
  );
}

function moveNumberTo(place) {
  const title = t("centre.move_here", "Move a number here");
  const numbers = () => html("select", { name: "number" }, options([...store.trains.keys()]));
  return asking(title, "move", () =>
    askAndIssue(
      title,
      [html("label", numberLabel(), numbers()), placeFields(place)],
      placing("move"),
    ),
  );
}

async function correct(number) {
  const title = t("centre.correct_number", "Correct the number {number}", { number });
  const commandOf = (fields) => `correct ${number} ${fields.number.trim()}`;
  const fields = await askAndIssue(title, numberField(), commandOf);
  if (fields) set("selected", { kind: "train", name: fields.number.trim() });
}

async function remove(number) {
  const head = store.trains.get(number)?.places.at(-1);
  const warning = head
    ? t(
        "centre.remove_warning",
        "The number leaves the screen at {place}, and no more routes are set for it.",
        { place: placeName(head) },
      )
    : t("centre.strike_warning", "The train is struck from today's timetable.");
  const confirmed = await ask({
    id: "confirm",
    title: t("send.confirm_this_command", "Confirm this command"),
    content: [html("p", html("code", `remove ${number}`)), html("p", warning)],
    accept: t("send.confirm", "Confirm"),
    grave: true,
  });
  if (confirmed) await issue(`remove ${number}`);
}

const handOver = (isManual, what) =>
  isManual
    ? command(t("centre.hand_back", "Hand back"), `give ${what}`)
    : command(t("centre.take_over", "Take over"), `take ${what}`);

/** A command names only a number, which means the train on the line or else the next one due. */
function nextDue(number) {
  const { runs = [], from_ms, time_ms } = store.graph ?? {};
  if (store.trains.has(number) || from_ms > time_ms) return undefined;
  return runs.find((run) => run.number === number && run.status === "planned");
}

function trainActions(selected) {
  const [number, train] = [selected.name, trainOf(selected)];
  const removal = asking(t("centre.remove", "Remove"), `remove ${number}`, () => remove(number));
  if (!train) {
    const due = nextDue(number);
    return due && due.id === selected.run ? [handOver(due.manual, `train ${number}`), removal] : [];
  }
  const moving = t("centre.move_number", "Move the number {number}", { number });
  return [
    handOver(train.manual, `train ${number}`),
    asking(t("centre.correct", "Correct"), `correct ${number}`, () => correct(number)),
    asking(t("centre.move", "Move"), `move ${number}`, () =>
      askAndIssue(moving, placeFields(train.places.at(-1)), placing("move", number)),
    ),
    removal,
  ];
}

/** A window that this page opens is signed in as this page is. */
const opening = (station) => [
  {
    label: t("centre.open_panel", "Open the panel"),
    run: () => location.assign(panelAddress(station)),
  },
  {
    label: t("centre.open_window", "In a new window"),
    run: () => window.open(panelAddress(station), `station-${station}`),
  },
];

function commandsOn(selected) {
  const { kind, name } = selected;
  if (kind === "train") return trainActions(selected);
  if (kind === "station") return [handOver(store.stations.get(name)?.manual, `station ${name}`)];
  return [enterNumber(selected), ...(store.trains.size > 0 ? [moveNumberTo(selected)] : [])];
}

export const actionsOn = (selected) => [
  ...(selected.kind === "station" ? opening(selected.name) : []),
  ...(mayCommand() ? commandsOn(selected) : []),
];

export const automaticMenu = () => [
  { heading: t("centre.automatic_route_setting", "Automatic route setting") },
  store.automatic
    ? command(t("centre.switch_off", "Switch off; routes that are set stay set"), "automatic off")
    : command(t("centre.switch_on", "Switch on"), "automatic on"),
];
