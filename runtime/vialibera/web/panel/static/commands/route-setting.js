// Origin, then destination.

import { byId, show } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { chainsFrom, mayCommand, routesFrom, select, set, store, watch } from "../core/store.js";
import { openMenu } from "./menu.js";
import { issue } from "./send.js";

// An origin left standing would turn a later look at some signal into a command.
const FORGET_AFTER_MS = 20_000;
const DRAWN_AS = { signal: "signal", line: "line", buffer: "end", siding: "end" };

let forgetting;

export function startRouteSetting() {
  watch(["origin", "live"], () => {
    if (!store.live && store.origin !== null) chooseOrigin(null);
    const signal = store.origin;
    show(byId("prompt"), signal !== null && prompt(signal));
  });
  addEventListener("keydown", (event) => event.key === "Escape" && chooseOrigin(null));
}

const prompt = (signal) =>
  store.station.signals[signal].kind === "shunting"
    ? t(
        "route.choose_shunting_destination",
        "Shunting route from {signal}: choose a marked destination, or press Esc.",
        { signal },
      )
    : t(
        "route.choose_destination",
        "Route from {signal}: choose a marked destination, or press Esc.",
        { signal },
      );

export function chooseOrigin(signal) {
  set("origin", signal);
  clearTimeout(forgetting);
  if (signal !== null) forgetting = setTimeout(chooseOrigin, FORGET_AFTER_MS, null);
}

/** The routes and chains from the chosen origin, each with its `routes` and its end's `kind`. */
export const offers = () =>
  (store.origin === null ? [] : [...routesFrom(store.origin), ...chainsFrom(store.origin)]).map(
    (offer) => ({ routes: [offer.name], kind: DRAWN_AS[offer.ends_at], ...offer }),
  );

export const routesTo = ({ kind, name }) =>
  offers().filter((offer) => offer.destination === name && offer.kind === kind);

/** A click or Enter on an element, or on the background. */
export function activate(element) {
  const routes = element ? routesTo(element) : [];
  const former = store.origin;
  chooseOrigin(null);
  if (routes.length === 1) issue(`set ${routes[0].name}`);
  if (routes.length > 1) openMenu(routes.map(pathChoice), element.node.querySelector(".plate"));
  if (!element || routes.length > 0) return;

  const { kind, name } = element;
  select(kind, name);
  const isOrigin = kind === "signal" && name !== former && routesFrom(name).length > 0;
  if (isOrigin && mayCommand()) chooseOrigin(name);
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
    run: () => issue(`set ${name}`),
  };
}
