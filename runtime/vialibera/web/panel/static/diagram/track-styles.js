// How each section is to be drawn, from its own words and the routes over it.

import { activeRoutes, store, wordsOf } from "../core/store.js";

const STRONGEST_LAST = ["registered", "releasing", "occupied", "locked"];

/** Gives a function from a piece to its style, and the stroke to which a route limits that. */
export function trackStyles() {
  const owners = new Map();
  const rank = (route) => STRONGEST_LAST.indexOf(route.state);
  for (const route of activeRoutes().sort((one, other) => rank(one) - rank(other))) {
    for (const section of route.sections) owners.set(section, route);
  }
  return ({ name, section }) => {
    const words = wordsOf("section", section);
    const route = owners.get(section);
    const style = styleOf(words, route?.state);
    if (!route || !words.includes(route.state === "registered" ? "reserved" : "locked")) {
      return { style };
    }
    const way = store.diagram.routes[route.name];
    if (Object.hasOwn(way, name)) return { style, lit: way[name] };
    return { style: ["occupied", "unknown"].includes(style) ? style : "free" };
  };
}

function styleOf(words, routeState) {
  if (words.length === 0 || words.includes("unknown")) return "unknown";
  if (!words.includes("clear")) return "occupied";
  if (!words.includes("locked")) return words.includes("reserved") ? "registered" : "free";
  if (!routeState || routeState === "registered") return "exit-zone";
  return routeState === "releasing" ? "releasing" : "locked";
}
