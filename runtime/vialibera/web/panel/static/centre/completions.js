// Completes the centre's commands, whose patterns are such as `move NUMBER STATION SECTION`.

import { store } from "../core/store.js";
import { sectionsAt } from "./actions.js";

const isPlaceholder = (token) => token === token.toUpperCase();

function choices(token, typed) {
  const station = typed.at(-1);
  if (token === "NUMBER") return [...store.trains.keys()];
  if (token === "STATION") return Object.keys(store.line.stations);
  if (token === "SECTION" && Object.hasOwn(store.line.stations, station))
    return sectionsAt(station);
  return isPlaceholder(token) ? [] : token.split("|");
}

export function completions(text) {
  const typed = text.split(/\s+/).filter(Boolean);
  const begun = /\s$/.test(text) ? "" : (typed.pop() ?? "").toLowerCase();
  const found = new Map();
  for (const tokens of store.line.grammar.map((pattern) => pattern.split(" "))) {
    const fits = (word, at) =>
      isPlaceholder(tokens[at]) || tokens[at].split("|").includes(word.toLowerCase());
    if (typed.length >= tokens.length || !typed.every(fits)) continue;
    const rest = tokens.slice(typed.length + 1).join(" ");
    for (const word of choices(tokens[typed.length], typed)) {
      if (word.toLowerCase().startsWith(begun)) found.set(word, [...(found.get(word) ?? []), rest]);
    }
  }
  return [...found].map(([word, rests]) => ({
    word,
    text: [...typed, word].join(" ") + (rests.includes("") ? "" : " "),
    rest: rests.join(" | "),
  }));
}
