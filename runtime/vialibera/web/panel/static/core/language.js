// English is the key of every text; the files in italian/ give the other language.

import { stored } from "./api.js";
import { changed, store } from "./store.js";

const LANGUAGE_KEY = "vialibera.language";
const PLACEHOLDER = /\{([\w.]+)\}/g;

const SPELT_OUT = new Map([
  ["station.md", "MD"],
  ["circuit.none", "unmodified"],
  ["signal.scmt_excluded", "SCMT excluded"],
  ["line.scmt_excluded", "SCMT excluded"],
]);

const italian = { screen: new Map(), words: new Map(), logic: new Map(), runtime: new Map() };
let sentences = [];
let language = "en";

export const currentLanguage = () => language;

export async function startLanguage() {
  await Promise.allSettled(
    Object.keys(italian).map(async (name) => {
      const response = await fetch(new URL(`../italian/${name}.json`, import.meta.url));
      italian[name] = new Map(Object.entries(await response.json()));
    }),
  );
  sentences = [...italian.runtime].map(([english, translated]) => {
    const literal = english.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
    return [new RegExp(`^${literal.replace(PLACEHOLDER, "(?<$1>[^;]+?)")}$`), translated];
  });
  useLanguage(stored("localStorage", LANGUAGE_KEY) ?? navigator.language.slice(0, 2));
}

export function chooseLanguage(code) {
  stored("localStorage", LANGUAGE_KEY, code);
  useLanguage(code);
}

function useLanguage(code) {
  language = document.documentElement.lang = code === "it" ? "it" : "en";
  for (const element of document.querySelectorAll("[data-text]")) {
    element.textContent = t(element.dataset.text);
  }
  for (const element of document.querySelectorAll("[data-label]")) {
    element.setAttribute("aria-label", t(element.dataset.label));
    if (element.matches("input")) element.placeholder = t(element.dataset.label);
  }
  changed("language");
}

const translated = (catalogue, english) =>
  language === "it" ? italian[catalogue].get(english) : undefined;

/** Some schemes have names of their own for the dispatcher and the regimes (V422-6). */
export const screenNames = (text) =>
  text.replace(/\b(DCO|SP)\b/g, (name) => store.station?.screen_names[name] ?? name);

const filled = (template, names) =>
  screenNames(template).replace(PLACEHOLDER, (whole, name) => names[name] ?? whole);

/** A text of the panel's own. */
export const t = (english, names = {}) => filled(translated("screen", english) ?? english, names);

/** A word of the API: a kind, or a state or timer of an element of that kind. */
export const word = (kind, english) =>
  screenNames(
    translated("words", `${kind}.${english}`) ??
      translated("words", english) ??
      SPELT_OUT.get(`${kind}.${english}`) ??
      english.replaceAll("_", " "),
  );

export const elementName = (kind, name) =>
  kind === "station" ? word(kind, name) : `${word("kind", kind)} ${name}`;

/** A refusal, note or alarm. */
export function reasonText({ text, template, names }) {
  if (!template) return sentence(text);
  const wording = translated("logic", template) ?? translated("runtime", template) ?? template;
  const values = Object.entries(names).map(([key, value]) => [key, valueText(key, value)]);
  return filled(wording, Object.fromEntries(values));
}

function valueText(key, value) {
  return key === "cause" ? sentence(value) : value;
}

/** A text that comes with no template is known by its wording, or else stays English. */
export function sentence(english) {
  if (language === "en") return english;
  for (const [pattern, wording] of sentences) {
    const match = pattern.exec(english);
    if (!match) continue;
    const values = Object.entries(match.groups ?? {}).map(([k, v]) => [k, valueText(k, v)]);
    return filled(wording, Object.fromEntries(values));
  }
  const clauses = english.split("; ");
  return clauses.length > 1 ? clauses.map(sentence).join("; ") : english;
}

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

export const clockTime = (timeMs) => CLOCK.format(timeMs);

export function age(ms) {
  if (ms === null || ms === undefined) return "–";
  const figure = (value) => value.toLocaleString(language, { maximumFractionDigits: 1 });
  return ms < 1000 ? `${figure(ms < 10 ? ms : Math.round(ms))} ms` : `${figure(ms / 1000)} s`;
}
