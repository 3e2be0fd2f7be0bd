// Origin, then destination, then Set. Looking only ever proposes a route: `setRoute` alone sends it.

import { button, byId, html, isTyping, show } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { chainsFrom, mayCommand, routesFrom, set, store, watch } from "../core/store.js";
import { firstReasons, keepForeseeing, refusalOf } from "./foresight.js";
import { openMenu } from "./menu.js";
import { issue } from "./send.js";

const DRAWN_AS = { signal: "signal", line: "line", buffer: "end", siding: "end" };

let lookedAt = null;
let foreseen = { origin: null };

export function startRouteSetting() {
  watch(["selected"], follow);
  watch(["origin", "live"], () => {
    if (store.origin !== null && !(store.live && mayCommand())) choose(null);
    if (foreseen.origin !== store.origin) foreseeRoutes();
    showPrompt();
  });
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") choose(null);
    if (event.key !== "Enter" || !isCommanding(event) || isTyping(event)) return;
    event.preventDefault();
    if (event.repeat || event.target.closest("#diagram")) return;
    // The destination that has the focus counts, as it does in the diagram.
    event.target.closest("#destinations button")?.click();
    setRoute();
  });
}

function showPrompt() {
  show(byId("prompt"), store.origin !== null && prompt(store.origin));
  const list = byId("destinations");
  if (list) byId("all-destinations").hidden = list.scrollWidth <= list.clientWidth;
}

const commandsOf = (routes) => routes.map(({ name }) => `set ${name}`);

function foreseeRoutes() {
  const asked = (foreseen = { origin: store.origin, refusals: new Map() });
  const take = (refusals) => {
    asked.refusals = refusals;
    showPrompt();
  };
  keepForeseeing(commandsOf(offers()), () => foreseen === asked, take);
}

const refusalTo = (end) => refusalOf(commandsOf(routesTo(end)), foreseen.refusals);

export const isCommanding = (event) => event.ctrlKey || event.metaKey;

export function choose(origin, destination = null) {
  store.destination = destination;
  set("origin", origin);
}

const isSame = (one, other) => one?.kind === other?.kind && one?.name === other?.name;

/** A look at a marked destination proposes the route to it. A second look starts from there. */
function follow() {
  if (store.selected === lookedAt) return;
  lookedAt = store.selected;
  const { kind, name } = lookedAt ?? {};
  if (routesTo(lookedAt).length > 0 && !isSame(lookedAt, store.destination)) {
    choose(store.origin, lookedAt);
  } else {
    choose(kind === "signal" && mayCommand() && routesFrom(name).length > 0 ? name : null);
  }
}

/** The routes and chains from the chosen origin, each with its `routes` and the element at its `end`. */
export const offers = () =>
  (store.origin === null ? [] : [...routesFrom(store.origin), ...chainsFrom(store.origin)]).map(
    (offer) => ({
      routes: [offer.name],
      end: { kind: DRAWN_AS[offer.ends_at], name: offer.destination },
      ...offer,
    }),
  );

export const routesTo = (element) => offers().filter(({ end }) => isSame(end, element));

/** Where several paths lead to the destination, a menu asks which. */
export function setRoute(destination = store.destination) {
  const routes = routesTo(destination);
  if (routes.length === 1) send(routes[0].name);
  if (routes.length > 1) openMenu(routes.map(pathChoice), byId("set-route"));
}

function send(route) {
  choose(null);
  return issue(`set ${route}`);
}

/** Set keeps its place and width whichever destination is chosen: it never moves under the pointer. */
function prompt(signal) {
  const proposed = routesTo(store.destination);
  const refusal = refusalTo(store.destination);
  const all = offers();
  const ends = all.filter(
    ({ end }, index) => all.findIndex((other) => isSame(other.end, end)) === index,
  );
  const title =
    store.station.signals[signal].kind === "shunting"
      ? t("route.shunting_from", "Shunting route from {signal} to", { signal })
      : t("route.from", "Route from {signal} to", { signal });
  const labelOf = (routes) =>
    t("route.set_this", "Set {route}", { route: routes[0].name + (routes[1] ? " ▾" : "") });
  const labels = ends.map(({ end }) => labelOf(all.filter((other) => isSame(other.end, end))));
  const widest = labels.reduce((one, other) => (other.length > one.length ? other : one));
  const listAll = (event) =>
    openMenu(
      ends.map(({ end }) => ({ label: end.name, run: () => propose(end) })),
      event.currentTarget,
    );
  return [
    button("✕", () => choose(null), { "aria-label": t("desk.close", "Close") }),
    html("span", title),
    html("div", { id: "destinations", "data-key": signal }, ends.map(destinationButton)),
    button(`${t("route.all", "All {count}", { count: ends.length })} ▾`, listAll, {
      id: "all-destinations",
      "aria-haspopup": "menu",
    }),
    button(proposed.length > 0 ? labelOf(proposed) : t("route.set", "Set"), () => setRoute(), {
      id: "set-route",
      class: refusal ? "refused" : "primary",
      disabled: proposed.length === 0,
      title: "Ctrl+Enter",
      "data-widest": widest,
    }),
    refusal && firstReasons(refusal),
  ];
}

function propose(end, isToSet = false) {
  choose(store.origin, end);
  if (isToSet) setRoute();
  else set("wantedInView", end);
}

function destinationButton({ end, routes }) {
  return button(end.name, (event) => propose(end, isCommanding(event)), {
    class: `${routes.length > 1 ? "by-chain" : ""} ${refusalTo(end) ? "refused" : ""}`,
    title: routes.join(" + "),
    "aria-pressed": String(isSame(end, store.destination)),
  });
}

function pathChoice({ name, routes }) {
  const points = Object.fromEntries(
    routes.flatMap((route) => Object.entries(store.station.routes[route].points)),
  );
  const reversed = Object.keys(points).filter((point) => points[point] === "reverse");
  return {
    label: reversed.length
      ? `${reversed.join(", ")} ${word("point", "reverse")}`
      : t("route.straight", "Straight"),
    hint: `set ${name}`,
    commands: [`set ${name}`],
    run: () => send(name),
  };
}
