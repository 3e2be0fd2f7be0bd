// What a dispatcher first sees of an element: why it is at stop, its routes and what they need, its wires.

import { button, html } from "./core/dom.js";
import { age, elementName, t, wireMeaning, word } from "./core/language.js";
import { elementLink, reasonLine, table, wordTags } from "./core/parts.js";
import { routesFrom, shows, store, wordsOf } from "./core/store.js";
import { kindOf } from "./kinds/index.js";
import { keyNote } from "./kinds/key.js";

const MOST_IDLE = 24;

/** `details` is null until it has come. `openCircuit` takes a kind and a name. */
export function overview(kind, name, details, openCircuit) {
  const routes = routesOf(kind, name);
  const [idle, set] = [true, false].map((x) => routes.filter((route) => isIdle(route) === x));
  const circuitLink = (label, ...element) =>
    button(`${label} ›`, () => openCircuit(...element), { class: "link" });
  const detailed = kind === "route" ? [name] : kind === "signal" ? set : [];
  return [
    details && why(details),
    routes.length > 0 && routeList(set, idle),
    detailed.map((route) =>
      conditions(route, circuitLink(t("inspector.circuit", "Circuit"), "route", route)),
    ),
    kindOf(kind).detail?.(name),
    (kind === "key" || (kind === "station" && name === "keys")) &&
      html("p", circuitLink(t("circuit.key_circuit", "V422 key circuit"), "station", "keys")),
    details && wires(details.wires),
  ];
}

const isIdle = (route) => shows("route", route, "idle");

function routesOf(kind, name) {
  if (kind === "signal") return routesFrom(name).map((route) => route.name);
  const uses = {
    section: (route) => route.sections.includes(name) || route.exit_zone.includes(name),
    point: (route) => Object.hasOwn(route.needs, name),
    line: (route) => route.destination === name,
  }[kind];
  const routes = uses ? Object.entries(store.station.routes) : [];
  return routes.filter(([, route]) => uses(route)).map(([route]) => route);
}

const routeList = (set, idle) =>
  html(
    "section",
    { id: "routes" },
    html("h3", t("inspector.routes", "Routes")),
    set.map((route) =>
      html("span", elementLink("route", route), wordTags("route", wordsOf("route", route), route)),
    ),
    idle.slice(0, MOST_IDLE).map((route) => elementLink("route", route)),
    idle.length > MOST_IDLE && html("small", `+${idle.length - MOST_IDLE}`),
  );

/** The route's row of the control table beside the present states. It judges nothing. */
function conditions(name, circuitLink) {
  const route = store.station.routes[name];
  if (!route) return null;
  const key = (kind, point) => {
    const note = kind === "point" && keyNote(wordsOf("key", point));
    return note && elementLink("key", point, note);
  };
  const line = (kind, element, needed) =>
    html(
      "tr",
      { "data-key": `${kind} ${element}` },
      html("td", elementLink(kind, element, elementName(kind, element))),
      html("td", needed),
      html("td", { class: "wraps" }, wordTags(kind, wordsOf(kind, element), element), key(kind, element)),
    );
  const beside = ` (${t("inspector.protects", "protection")})`;
  const titles = [
    t("inspector.element", "Element"),
    t("inspector.needed", "Needed as"),
    t("inspector.now", "Now"),
  ];
  return html(
    "section",
    { class: "conditions" },
    html(
      "header",
      html("h3", t("inspector.conditions", "What {route} needs", { route: name })),
      circuitLink,
    ),
    table(titles, [
      Object.entries(route.needs).map(([point, position]) =>
        line(
          "point",
          point,
          word("point", position, point) + (Object.hasOwn(route.points, point) ? "" : beside),
        ),
      ),
      route.sections.map((section) => line("section", section, t("inspector.path", "path"))),
      route.exit_zone.map((section) => line("section", section, word("route", "exit_zone"))),
      route.ends_at === "line" &&
        line("line", route.destination, t("inspector.destination", "destination")),
    ]),
  );
}

// It is a post, which no route would clear.
const isLimit = (name) => store.station.signals[name]?.kind === "limit";

const why = ({ name, why: reasons }) =>
  html(
    "section",
    { id: "why", hidden: reasons.length === 0 || isLimit(name) },
    html("h3", t("inspector.why", "Why is it at stop?")),
    html(
      "ul",
      reasons.map((reason) => html("li", reasonLine(reason))),
    ),
  );

function wires(list) {
  if (list.length === 0) return null;
  const titles = [
    t("inspector.wire", "Wire"),
    t("inspector.value", "Value"),
    t("inspector.address", "Address"),
    t("desk.age", "Age"),
    t("inspector.on_means", "On means"),
  ];
  return html("section", { id: "wires" }, table(titles, list.map(wireRow)));
}

function wireRow({ name, direction, value, device, address, age_ms, meaning }) {
  const [style, shown] =
    value === null
      ? ["bad", `? ${t("inspector.stale", "stale")}`]
      : value
        ? ["good", "● 1"]
        : ["", "○ 0"];
  const way = direction === "in" ? t("inspector.in", "in") : t("inspector.out", "out");
  return html(
    "tr",
    { "data-key": name },
    html("td", html("small", { class: "way" }, way), html("code", name)),
    html("td", { class: style }, shown),
    html("td", html("code", `${device} ${address}`)),
    html("td", age(age_ms)),
    html("td", { class: "wraps" }, html("small", wireMeaning(name, meaning))),
  );
}
