// Reads the runtime's command patterns, such as `work POINT on REF` or `regime SP|EDPC`.

import { screenNames } from "../core/language.js";
import { store } from "../core/store.js";

export const REF = "REF";

const wordsIn = (text) => text.split(/\s+/).filter(Boolean);

const isName = (entry, token) => token === entry.kind.toUpperCase();

// By way of the capitals, to fold as much as the runtime does: it reads a long s as an s.
const folded = (word) => word.toUpperCase().toLowerCase();

/** The spellings of a token that this station's screens use. */
function spellings(token) {
  const all = token.split("|");
  return all[0] in store.station.screen_names ? [screenNames(all[0])] : all;
}

/** The commands for this name, of the entries that `isMeant`, as their words up to any REF. */
export const commandsOn = (name, isMeant) =>
  store.station.grammar.filter(isMeant).flatMap((entry) =>
    wordsIn(entry.pattern)
      .filter((token) => token !== REF)
      .map((token) => (isName(entry, token) ? [name] : spellings(token)))
      .reduce((heads, words) => heads.flatMap((head) => words.map((x) => [...head, x])), [[]])
      .map((tokens) => ({ kind: entry.kind, pattern: entry.pattern, tokens })),
  );

const fits = (entry, token, word) =>
  token === REF || isName(entry, token) || folded(token).split("|").includes(folded(word));

/** Names are not compared: however it is spelt, a grave command is never sent unconfirmed. */
export function patternToConfirm(text) {
  const words = wordsIn(text.replace(/\p{Cc}/gu, " "));
  const matches = (entry) =>
    wordsIn(entry.pattern).every((token, at) => at < words.length && fits(entry, token, words[at]));
  return store.station?.grammar.find((entry) => entry.confirm && matches(entry));
}

/** What may stand in place of the last, unfinished word of `text`, each with what follows it. */
export function completions(text) {
  const words = wordsIn(text);
  const begun = /\s$/.test(text) ? "" : folded(words.pop() ?? "");
  const found = new Map();
  for (const entry of store.station.grammar) {
    const tokens = wordsIn(entry.pattern);
    if (entry.names.length === 0 && tokens.some((token) => isName(entry, token))) continue;
    const next = tokens[words.length];
    const isTyped = (word, at) =>
      isName(entry, tokens[at]) ? entry.names.includes(word) : fits(entry, tokens[at], word);
    if (!next || next === REF || !words.every(isTyped)) continue;
    for (const word of isName(entry, next) ? entry.names : spellings(next)) {
      if (!folded(word).startsWith(begun)) continue;
      found.set(word, (found.get(word) ?? new Set()).add(tokens.slice(words.length + 1).join(" ")));
    }
  }
  return [...found].map(([word, rests]) => ({
    word,
    text: [...words, word].join(" ") + (rests.has("") ? "" : " "),
    rest: rests.size > 3 ? "…" : [...rests].join(" | "),
  }));
}
