// Every text has an id, under which the files in italian/ give the other language.

import { stored } from "./api.js";
import { changed, store } from "./store.js";

const LANGUAGE_KEY = "vialibera.language";
const SHORTEST_STEM = 4;
const PLACEHOLDER = /\{([\w.]+)\}/g;

const SPELT_OUT = new Map([
  ["station.md", "MD"],
  ["circuit.none", "unmodified"],
  ["signal.scmt_excluded", "SCMT excluded"],
  ["line.scmt_excluded", "SCMT excluded"],
  ["line.unlinked", "link lost"],
  ["crossing.by_hand", "closed by hand"],
  ["point.indicated", "indicators lit"],
  ["kind.shunting_signal", "low signal"],
  ["kind.distant_signal", "distant signal"],
  ["kind.limit_signal", "limit of shunting"],
]);

const CATALOGUES = ["screen", "words", "wires", "logic", "runtime"];
const italian = Object.fromEntries(CATALOGUES.map((name) => [name, new Map()]));
let language = "en";

export const currentLanguage = () => language;

export async function startLanguage() {
  await Promise.allSettled(
    CATALOGUES.map(async (name) => {
      const response = await fetch(new URL(`../italian/${name}.json`, import.meta.url));
      italian[name] = new Map(Object.entries(await response.json()));
    }),
  );
  useLanguage(stored("localStorage", LANGUAGE_KEY) ?? navigator.language.slice(0, 2));
}

export function chooseLanguage(code) {
  stored("localStorage", LANGUAGE_KEY, code);
  useLanguage(code);
}

function useLanguage(code) {
  language = document.documentElement.lang = code === "it" ? "it" : "en";
  for (const element of document.querySelectorAll("[data-text], [data-label]")) {
    const { dataset } = element;
    dataset.english ??= element.getAttribute("aria-label") ?? element.textContent;
    const text = t(dataset.text ?? dataset.label, dataset.english);
    if (dataset.text) element.textContent = text;
    else element.setAttribute("aria-label", text);
    if (element.matches("input")) element.placeholder = text;
  }
  changed("language");
}

const translated = (catalogue, id) => (language === "it" ? italian[catalogue].get(id) : undefined);

/** Some schemes have names of their own for the dispatcher and the regimes (V422-6). */
export const screenNames = (text) =>
  text.replace(/\b(DCO|SP)\b/g, (name) => store.station?.screen_names[name] ?? name);

const filled = (template, names) =>
  screenNames(template).replace(PLACEHOLDER, (whole, name) => names[name] ?? whole);

/** A text of the panel's own. */
export const t = (id, english, names = {}) => filled(translated("screen", id) ?? english, names);

/** A word of the API: a kind, or a state or timer of an element of that kind and name. */
export const word = (kind, english, name) =>
  screenNames(
    translated("words", `${sortOf(kind, name)}.${english}`) ??
      translated("words", `${kind}.${english}`) ??
      translated("words", english) ??
      SPELT_OUT.get(`${kind}.${english}`) ??
      english.replaceAll("_", " "),
  );

/** The API's words whose translation begins so. */
export function englishWords(typed) {
  if (language === "en" || typed.length < SHORTEST_STEM) return [];
  const fitting = [...italian.words].filter(([, x]) => x.toLowerCase().startsWith(typed.toLowerCase()));
  return [...new Set(fitting.map(([id]) => id.split(".").at(-1)))];
}

/** What an element is called where that says more than its kind. */
function sortOf(kind, name) {
  const { signals = {}, derailers = {}, routes = {} } = store.station ?? {};
  if (kind === "point" && Object.hasOwn(derailers, name)) return "derailer";
  if (kind === "route" && routes[name]?.class === "shunting") return "shunting_route";
  const sort = kind === "signal" && signals[name]?.kind;
  return ["shunting", "distant", "limit"].includes(sort) ? `${sort}_signal` : kind;
}

export const elementName = (kind, name) =>
  kind === "station" ? word(kind, name) : `${word("kind", sortOf(kind, name))} ${name}`;

/** A message of the API: a reason, a fault or an error. With no known id it stays English. */
export function said({ id, text, names, parts = {} }) {
  const wording = translated("logic", id) ?? translated("runtime", id) ?? translated("words", id);
  if (!wording) return text;
  const inner = Object.entries(parts).map(([key, part]) => [key, said(part)]);
  return filled(wording, { ...names, ...Object.fromEntries(inner) });
}

/** The id of a wire's meaning is the wire's name without its element. */
export const wireMeaning = (name, english) =>
  translated("wires", name.replace(/\..*\./, ".")) ?? english;

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

export const clockTime = (timeMs) => CLOCK.format(timeMs);

export function age(ms) {
  if (ms === null || ms === undefined) return "–";
  const figure = (value) => value.toLocaleString(language, { maximumFractionDigits: 1 });
  return ms < 1000 ? `${figure(ms < 10 ? ms : Math.round(ms))} ms` : `${figure(ms / 1000)} s`;
}
