// How each section is to be drawn, from its own words and the routes over it.

import { activeRoutes, wordsOf } from "../core/store.js";

const STRONGEST_LAST = ["registered", "releasing", "occupied", "locked"];

/** Gives a function from a section's name to its style and the route that accounts for it. */
export function trackStyles() {
  const owners = new Map();
  const rank = (route) => STRONGEST_LAST.indexOf(route.state);
  for (const route of activeRoutes().sort((one, other) => rank(one) - rank(other))) {
    for (const section of route.sections) owners.set(section, route);
  }
  return (section) => {
    const words = wordsOf("section", section);
    const route = owners.get(section);
    const style = styleOf(words, route?.state);
    const isHeld = words.includes(route?.state === "registered" ? "reserved" : "locked");
    return { style, route: isHeld ? route : undefined };
  };
}

function styleOf(words, routeState) {
  if (words.length === 0 || words.includes("unknown")) return "unknown";
  if (!words.includes("clear")) return "occupied";
  if (!words.includes("locked")) return words.includes("reserved") ? "registered" : "free";
  if (!routeState || routeState === "registered") return "exit-zone";
  return routeState === "releasing" ? "releasing" : "locked";
}
