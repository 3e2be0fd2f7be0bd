// The instructor's drawer. Nothing opens it for a trainee, or against real I/O.

import { isConfirmed } from "../commands/send.js";
import { button, byId, html, show } from "../core/dom.js";
import { screenNames, said, t, word } from "../core/language.js";
import { dropDown, nothing, paneBody, paneHead } from "../core/parts.js";
import { changed, mayInstruct, set, store, watch } from "../core/store.js";
import { KINDS } from "../kinds/index.js";
import { exercises } from "./exercises.js";
import { actions, fieldsOf } from "./field-menu.js";
import { fault, followPlant, isSure, namesOf, perform, restartWarning } from "./plant.js";
import { tour } from "./tour.js";
import { trainRow } from "./trains.js";

const MOST_INCIDENTS = 5;
const DEVICES = {
  drawer: { title: () => t("desk.devices", "Devices") },
  field: {
    DEVICE: (name) => [
      fault(
        "link",
        name,
        t("drawer.cut_link", "Cut the link"),
        t("drawer.restore_link", "Restore the link"),
      ),
    ],
  },
};
const GROUPS = KINDS.filter(({ drawer }) => drawer)
  .sort((one, other) => one.drawer.rank - other.drawer.rank)
  .concat(DEVICES);

// What each drop-down list is set to.
const chosen = new Map();

export function startDrawer() {
  watch(["selected"], followSelection);
  watch(["drawer", "plant", "tour", "selected"], showDrawer);
  followPlant();
}

function followSelection() {
  const { kind, name } = store.selected ?? {};
  for (const field of fieldsOf(kind)) chosen.set(Object.keys(field)[0], name);
}

function showDrawer() {
  const drawer = byId("drawer");
  drawer.hidden = !store.drawer || !store.station?.instructor;
  if (drawer.hidden) return drawer.replaceChildren();
  const isTour = store.drawer === "tour";
  return show(
    drawer,
    paneHead(
      isTour ? t("desk.v422_tour", "V422 tour") : t("desk.instructor", "Instructor"),
      button("✕", () => set("drawer", null), { "aria-label": t("desk.close", "Close") }),
    ),
    paneBody(
      { "data-key": store.drawer },
      html("fieldset", { disabled: !mayInstruct() }, isTour ? tour() : field()),
    ),
  );
}

function field() {
  if (!store.plant) return nothing(t("drawer.no_emulator", "The emulator does not answer."));
  const own = store.plant.demo;
  return [own && [exercises(own, choice), demo(own)], GROUPS.map(group), faults(store.plant)];
}

function choice(list, label, values, text) {
  const value = values.includes(chosen.get(list)) ? chosen.get(list) : values[0];
  const choose = (next) => {
    chosen.set(list, next);
    changed("plant");
  };
  return [value, dropDown(label, values, value, choose, text)];
}

function group({ drawer, field }) {
  const [title, lists] = [drawer.title(), Object.keys(field)];
  const offered = [...new Set(lists.flatMap(namesOf))];
  if (offered.length === 0 && !drawer.hasTrains) return null;
  const [name, names] = choice(lists[0], title, offered);
  const buttons = actions(field, name).map(({ label, run }) => button(label, run));
  const place = drawer.place?.(name);
  return html(
    "section",
    { "data-key": lists[0] },
    html("header", html("h3", title), html("small", place && word("plant", place)), names),
    html("div", { class: "buttons" }, buttons),
    drawer.hasTrains && html("ul", store.plant.trains.map(trainRow)),
  );
}

function faults({ faults: list, incidents }) {
  const failed = ({ kind, name }) =>
    html(
      "li",
      { "data-key": `${kind} ${name}` },
      html("span", { class: "text" }, `${word("fault", kind)} ${name}`),
      button(t("drawer.repair", "Repair"), () => perform(`field repair ${kind} ${name}`)),
    );
  const incident = (message) => html("li", { class: "bad" }, `▲ ${said(message)}`);
  return html(
    "section",
    { "data-key": "faults" },
    html(
      "header",
      html("h3", t("drawer.faults_and_incidents", "Faults and incidents")),
      button(t("drawer.repair_all", "Repair all"), () => perform("field repair all"), {
        disabled: !list.length,
      }),
    ),
    html("ul", list.map(failed), incidents.slice(-MOST_INCIDENTS).map(incident)),
  );
}

function demo({ paused, circuit, circuits, roles }) {
  const [role, roleList] = choice("ROLE", t("drawer.role", "Role"), roles, (x) =>
    screenNames(x.toUpperCase()),
  );
  const restart = async (next) => {
    const title = `${t("drawer.restart_with_circuit", "Restart with circuit")}: ${word("circuit", next)}`;
    if (await isSure(title, restartWarning())) perform(`demo circuit ${next}`);
  };
  const onsubmit = async (event) => {
    event.preventDefault();
    const command = new FormData(event.target).get("command");
    event.target.querySelector("input").value = "";
    if (await isConfirmed(command)) perform(`demo as ${role} ${command}`);
  };
  const label = t("drawer.command_as", "A command in this role");
  return html(
    "section",
    { "data-key": "demo" },
    html(
      "header",
      html("h3", t("drawer.automatic_dispatcher", "Automatic dispatcher")),
      button(paused ? t("drawer.resume", "Resume") : t("drawer.pause", "Pause"), () =>
        perform(paused ? "demo resume" : "demo pause"),
      ),
    ),
    html(
      "label",
      t("drawer.restart_with_circuit", "Restart with circuit"),
      dropDown(
        t("drawer.restart_with_circuit", "Restart with circuit"),
        circuits,
        circuit,
        restart,
        (x) => word("circuit", x),
      ),
    ),
    html(
      "form",
      { onsubmit },
      roleList,
      html("input", { name: "command", required: true, placeholder: label, "aria-label": label }),
    ),
  );
}
