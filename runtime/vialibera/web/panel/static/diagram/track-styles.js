// How each section is to be drawn, from its own words and the routes over it.

const STRONGEST_LAST = ["registered", "releasing", "occupied", "locked"];

/**
 * Gives a function from a piece to its style, and the stroke to which a route limits that.
 * `ways` has the stroke that each route takes through each of its pieces.
 */
export function trackStyles(wordsOf, activeRoutes, ways) {
  const owners = new Map();
  const rank = (route) => STRONGEST_LAST.indexOf(route.state);
  for (const route of [...activeRoutes].sort((one, other) => rank(one) - rank(other))) {
    for (const section of route.sections) owners.set(section, route);
  }
  const styled = (name, words, route) => {
    const style = styleOf(words, route);
    if (!route || !words.includes(route.state === "registered" ? "reserved" : "locked")) {
      return { style };
    }
    const way = ways[route.name];
    if (Object.hasOwn(way, name)) return { style, lit: way[name] };
    return { style: ["occupied", "unknown"].includes(style) ? style : "free" };
  };
  return ({ name, section }) => {
    const words = wordsOf("section", section);
    return { ...styled(name, words, owners.get(section)), isBarred: words.includes("barred") };
  };
}

function styleOf(words, route) {
  if (words.length === 0 || words.includes("unknown")) return "unknown";
  if (!words.includes("clear")) return "occupied";
  if (!words.includes("locked")) return words.includes("reserved") ? "registered" : "free";
  if (!route || route.state === "registered") return "exit-zone";
  if (route.state === "releasing") return "releasing";
  return route.class === "shunting" ? "shunting" : "locked";
}
