// What is searched for. The list, the steps and the slider all follow it.

import { button, byId, html, show } from "../core/dom.js";
import { englishWords, t } from "../core/language.js";
import { dropDown } from "../core/parts.js";
import { changed, store, watch } from "../core/store.js";
import { goTo, past, read } from "./player.js";
import { fieldTime } from "./times.js";

const TYPING_MS = 350;
const MINUTE_MS = 60_000;
const LONGEST_FILTER = 300;

const TYPES = {
  "command,state,alarm,acknowledge,start,stop,halt,gap,instructor,training": () =>
    t("history.all_but_wires", "All but wires"),
  command: () => t("desk.commands", "Commands"),
  "alarm,acknowledge": () => t("alarms.alarms", "Alarms"),
  state: () => t("history.states", "States"),
  "input,output": () => t("history.wires", "Wires"),
  "start,stop,halt,gap": () => t("history.starts", "Starts and stops"),
  "instructor,training": () => t("history.training", "Training"),
};

// In minutes, counted back from the journal's newest record.
const SPANS = new Map([
  ["15", () => t("history.quarter", "Last 15 minutes")],
  ["60", () => t("history.hour", "Last hour")],
  ["480", () => t("history.shift", "Last 8 hours")],
  ["1440", () => t("history.day", "Last 24 hours")],
  ["10080", () => t("history.week", "Last 7 days")],
  ["Infinity", () => t("history.whole", "Whole journal")],
  ["chosen", () => t("history.from_to", "From … to …")],
]);

const chosen = { type: Object.keys(TYPES)[0], span: "480" };
/** The query of the search that is shown; null before the first. */
export let query = null;
let typing;

export function startSearch() {
  watch(["search"], showForm);
  watch(["selected"], followSelection);
  byId("search").oninput = ({ target }) => {
    clearTimeout(typing);
    if (target.matches("input")) typing = setTimeout(search, TYPING_MS);
  };
  byId("search").onsubmit = (event) => {
    event.preventDefault();
    search();
  };
  search();
}

const field = (name) => byId("search").elements[name];

let followed = null;

function followSelection() {
  if (!store.selected || store.selected === followed) return;
  followed = store.selected;
  field("element").value = `${followed.kind}.${followed.name}`;
  search();
}

/** The journal is in English, so a word of the screen's language also finds what it stands for. */
function inEnglish(text) {
  const words = text.split(/\s+/).filter(Boolean);
  const either = words.map((one) => [one, ...englishWords(one)].join("|")).join(" ");
  return either.length > LONGEST_FILTER ? text : either;
}

function search() {
  clearTimeout(typing);
  const typed = (name) => Math.max(1, new Date(field(name).value).getTime()) || null;
  const backMs = (past.extentMs?.[1] ?? Date.now()) - Number(chosen.span) * MINUTE_MS;
  const untilMs = chosen.span === "chosen" ? typed("until") : null;
  query = {
    text: inEnglish(field("text").value),
    element: field("element").value.trim(),
    user: field("user").value.trim(),
    type: chosen.type,
    since_ms: chosen.span === "chosen" ? typed("since") : backMs > 0 ? backMs : null,
    // The last minute counts whole.
    until_ms: untilMs && untilMs + MINUTE_MS,
  };
  changed("search");
}

/** The part of the journal that the search covers, as two times. */
export function spanMs() {
  const [firstMs, lastMs] = past.extentMs ?? [0, 0];
  const fromMs = Math.max(firstMs, query?.since_ms ?? 0);
  return [fromMs, Math.max(fromMs, Math.min(lastMs, query?.until_ms ?? Infinity))];
}

/** Up to `count` events `before` or `after` an id, nearest first, or null if they are no longer wanted. */
export async function find(way, id, count, isWanted, asked = query) {
  const events = [];
  let resume = id;
  do {
    const limit = count - events.length;
    const page = await read("events", { ...asked, [way]: resume, limit }, isWanted);
    if (!page || !isWanted()) return null;
    if (page.failure) return { events, resume: null, failure: page.failure };
    events.push(...page.events);
    resume = page.resume;
  } while (resume !== null && events.length < count);
  return { events, resume };
}

function chooseSpan(span) {
  const [fromMs, toMs] = spanMs();
  [field("since").value, field("until").value] = [fieldTime(fromMs), fieldTime(toMs)];
  chosen.span = span;
  search();
}

function chooseType(type) {
  chosen.type = type;
  search();
}

function showForm() {
  const input = (name, label, more) =>
    html("input", { name, "aria-label": label, placeholder: label, autocomplete: "off", ...more });
  const words = { type: "search", maxlength: 80 };
  const time = { type: "datetime-local", hidden: chosen.span !== "chosen" };
  const [types, spans] = [Object.keys(TYPES), [...SPANS.keys()]];
  const newest = () => goTo({}).then(search);
  show(
    byId("search"),
    input("text", t("history.search", "Search the events"), words),
    input("element", t("inspector.element", "Element"), words),
    input("user", t("history.user", "User"), words),
    dropDown(t("history.kind", "Kind of event"), types, chosen.type, chooseType, (x) => TYPES[x]()),
    dropDown(t("history.span", "Time span"), spans, chosen.span, chooseSpan, (x) => SPANS.get(x)()),
    input("since", t("history.from", "From"), time),
    input("until", t("history.to", "To"), time),
    button(t("history.newest", "Newest"), newest, { id: "newest" }),
    html("button", { hidden: true }),
  );
}
