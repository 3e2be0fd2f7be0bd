// Origin, then destination.

import { byId, show } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { mayCommand, routesFrom, select, set, store, watch } from "../core/store.js";
import { openMenu } from "./menu.js";
import { issue } from "./send.js";

// An origin left standing would turn a later look at some signal into a command.
const FORGET_AFTER_MS = 20_000;
const ENDS_AT = { signal: "signal", line: "line", end: "buffer" };

let forgetting;

export function startRouteSetting() {
  watch(["origin", "live"], () => {
    if (!store.live && store.origin !== null) chooseOrigin(null);
    const signal = store.origin;
    const text = t(
      "route.choose_destination",
      "Route from {signal}: choose a marked destination, or press Esc.",
      { signal },
    );
    show(byId("prompt"), signal !== null && text);
  });
  addEventListener("keydown", (event) => event.key === "Escape" && chooseOrigin(null));
}

export function chooseOrigin(signal) {
  set("origin", signal);
  clearTimeout(forgetting);
  if (signal !== null) forgetting = setTimeout(chooseOrigin, FORGET_AFTER_MS, null);
}

/** The routes from the chosen origin to this element. */
export const routesTo = ({ kind, name }) =>
  (store.origin === null ? [] : routesFrom(store.origin)).filter(
    (route) => route.destination === name && route.ends_at === ENDS_AT[kind],
  );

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

function pathChoice({ name, points }) {
  const reversed = Object.keys(points).filter((point) => points[point] === "reverse");
  return {
    label: reversed.length
      ? `${reversed.join(", ")} ${word("point", "reverse")}`
      : t("route.straight", "Straight"),
    hint: `set ${name}`,
    run: () => issue(`set ${name}`),
  };
}
