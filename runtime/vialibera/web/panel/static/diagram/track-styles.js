// How each section is to be drawn, from its own words and the routes over it.

const STRONGEST_LAST = ["registered", "releasing", "occupied", "locked"];

/**
 * Gives a function from a piece to its style, the stroke to which a route limits that, and the
 * route's `arrow` on it. `ways` and `arrows` have each route's strokes and joints, by their pieces.
 */
export function trackStyles(wordsOf, activeRoutes, ways, arrows) {
  const owners = new Map();
  const rank = (route) => STRONGEST_LAST.indexOf(route.state);
  for (const route of [...activeRoutes].sort((one, other) => rank(one) - rank(other))) {
    for (const section of route.sections) owners.set(section, route);
  }
  const styled = ({ name, exits }, words, route) => {
    const style = styleOf(words, route);
    if (!route || !words.includes(route.state === "registered" ? "reserved" : "locked")) {
      return { style };
    }
    const [way, joints] = [ways[route.name], arrows[route.name]];
    const arrow = Object.hasOwn(joints, name) ? exits[joints[name]] : undefined;
    if (Object.hasOwn(way, name)) return { style, lit: way[name], arrow };
    return { style: ["occupied", "unknown"].includes(style) ? style : "free" };
  };
  return (piece) => {
    const words = wordsOf("section", piece.section);
    const isBarred = words.includes("barred");
    return { ...styled(piece, words, owners.get(piece.section)), isBarred };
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
