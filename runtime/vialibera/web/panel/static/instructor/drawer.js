// The instructor's drawer. Against real I/O the runtime has no instructor, and nothing opens it.

import { isConfirmed } from "../commands/send.js";
import { button, byId, html, show } from "../core/dom.js";
import { screenNames, sentence, t, word } from "../core/language.js";
import { nothing, paneBody, paneHead, wordTags } from "../core/parts.js";
import { changed, mayCommand, set, store, watch } from "../core/store.js";
import { actions } from "./field-menu.js";
import { followPlant, namesOf, perform } from "./plant.js";
import { tour } from "./tour.js";

const MOST_INCIDENTS = 5;

// What each drop-down list is set to.
const chosen = new Map();

export function startDrawer() {
  watch(["selected"], followSelection);
  watch(["drawer", "plant", "tour", "selected"], showDrawer);
  followPlant();
}

function followSelection() {
  const { kind, name } = store.selected ?? {};
  const lists = { point: ["KEY", "POINT"], zone: ["KEY"], line: ["ENTRY"] }[kind] ?? [
    kind?.toUpperCase(),
  ];
  for (const list of lists) chosen.set(list, name);
}

function showDrawer() {
  const drawer = byId("drawer");
  drawer.hidden = !store.drawer || !store.station?.instructor;
  if (drawer.hidden) return drawer.replaceChildren();
  const isTour = store.drawer === "tour";
  return show(
    drawer,
    paneHead(
      isTour ? t("V422 tour") : t("Instructor"),
      button("✕", () => set("drawer", null), { "aria-label": t("Close") }),
    ),
    paneBody(
      { "data-key": store.drawer },
      html("fieldset", { disabled: !mayCommand() }, isTour ? tour() : field()),
    ),
  );
}

function field() {
  if (!store.plant) return nothing(t("The emulator does not answer."));
  return [
    store.plant.demo && demo(store.plant.demo),
    group(t("Trains"), ["ENTRY", "LINE"], html("ul", store.plant.trains.map(train))),
    group(t("Keys"), ["KEY"]),
    group(t("Points"), ["POINT", "HYDRAULIC"]),
    group(t("Track circuits"), ["SECTION"]),
    group(t("Signals"), ["SIGNAL", "BOARD", "PROVED"]),
    group(t("Level crossings"), ["CROSSING"]),
    group(t("Devices"), ["DEVICE"]),
    faults(store.plant),
  ];
}

function dropDown(label, values, value, onchange, text = (x) => x) {
  const option = (x) => html("option", { value: x, selected: x === value }, text(x));
  const changing = ({ target }) => onchange(target.value);
  return html("select", { "aria-label": label, onchange: changing }, values.map(option));
}

function choice(list, label, values, text) {
  const value = values.includes(chosen.get(list)) ? chosen.get(list) : values[0];
  const choose = (next) => {
    chosen.set(list, next);
    changed("plant");
  };
  return [value, dropDown(label, values, value, choose, text)];
}

function group(title, lists, more) {
  const offered = [...new Set(lists.flatMap(namesOf))];
  if (offered.length === 0 && !more) return null;
  const [name, names] = choice(lists[0], title, offered);
  const buttons = actions(lists, name).map(({ label, run }) => button(label, run));
  const place = { KEY: store.plant.keys, POINT: store.plant.points }[lists[0]]?.[name];
  return html(
    "section",
    { "data-key": lists[0] },
    html("header", html("h3", title), html("small", place && word("plant", place)), names),
    html("div", { class: "buttons" }, buttons),
    more,
  );
}

function train({ name, words, sections, speed_kmh, doing, next_signal }) {
  const order = (label, verb) => button(label, () => perform(`field train ${name} ${verb}`));
  const routes = Object.values(store.station.routes).filter((x) => x.origin === next_signal);
  const destinations = ["", ...new Set(routes.map((route) => route.destination))];
  const tell = (track) => track && perform(`field train ${name} order ${track}`);
  return html(
    "li",
    { "data-key": name, class: "train-row" },
    html("p", html("b", name), wordTags("train", words)),
    html("small", `${Math.round(speed_kmh)} km/h · ${sections.join(" ")} ${sentence(doing)}`),
    html(
      "div",
      { class: "buttons" },
      words.includes("held") ? order(t("Go"), "go") : order(t("Hold"), "stop"),
      order(t("Pass at stop"), "pass"),
      order(t("Reverse"), "reverse"),
      order(t("Remove"), "remove"),
      dropDown(t("Order to…"), destinations, "", tell, (x) => x || t("Order to…")),
    ),
  );
}

function faults({ faults: list, incidents }) {
  const fault = ({ kind, name }) =>
    html(
      "li",
      { "data-key": `${kind} ${name}` },
      html("span", { class: "text" }, `${word("fault", kind)} ${name}`),
      button(t("Repair"), () => perform(`field repair ${kind} ${name}`)),
    );
  const incident = ({ text }) => html("li", { class: "bad" }, `▲ ${sentence(text)}`);
  return html(
    "section",
    { "data-key": "faults" },
    html(
      "header",
      html("h3", t("Faults and incidents")),
      button(t("Repair all"), () => perform("field repair all"), { disabled: !list.length }),
    ),
    html("ul", list.map(fault), incidents.slice(-MOST_INCIDENTS).map(incident)),
  );
}

function demo({ paused, circuit, circuits, roles }) {
  const [role, roleList] = choice("ROLE", t("Role"), roles, (x) => screenNames(x.toUpperCase()));
  const restart = (next) => perform(`demo circuit ${next}`);
  const onsubmit = async (event) => {
    event.preventDefault();
    const command = new FormData(event.target).get("command");
    event.target.querySelector("input").value = "";
    if (await isConfirmed(command)) perform(`demo as ${role} ${command}`);
  };
  const label = t("A command in this role");
  return html(
    "section",
    { "data-key": "demo" },
    html(
      "header",
      html("h3", t("Automatic dispatcher")),
      button(paused ? t("Resume") : t("Pause"), () =>
        perform(paused ? "demo resume" : "demo pause"),
      ),
    ),
    html(
      "label",
      t("Restart with circuit"),
      dropDown(t("Restart with circuit"), circuits, circuit, restart, (x) => word("circuit", x)),
    ),
    html(
      "form",
      { onsubmit },
      roleList,
      html("input", { name: "command", required: true, placeholder: label, "aria-label": label }),
    ),
  );
}
