// The command line, with completion and a history.

import { byId, html, isTyping, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { mayCommand, store, watch } from "../core/store.js";
import { issue } from "./send.js";

const MOST_OFFERED = 60;
const HISTORY_LENGTH = 50;

const input = html(
  "input",
  { id: "command", maxlength: 400, autocomplete: "off", autocapitalize: "off", spellcheck: "false" },
  { role: "combobox", "aria-autocomplete": "list", "aria-controls": "completions" },
);
const list = html("ul", { id: "completions", role: "listbox" });
const send = html("button", { id: "send" });
const history = [];
let completions;
let recalled = 0;
let offered = [];
let marked = -1;

/** `complete` gives the offers for a text, each with its `word`, whole `text` and `rest`. */
export function startCommandLine(complete) {
  completions = complete;
  byId("command-bar").prepend(
    html("form", { id: "command-form", onsubmit: submit }, input, list, send),
  );
  showOffers([]);
  watch([], () => {
    input.disabled = send.disabled = !mayCommand();
    input.placeholder = input.ariaLabel = t("desk.command", "Command (press /)");
    show(send, t("send.send", "Send"));
  });
  input.addEventListener("input", offer);
  input.addEventListener("click", offer);
  input.addEventListener("blur", () => showOffers([]));
  input.addEventListener("keydown", onKey);
  // Keeps the focus in the input while an offer is clicked.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || isTyping(event)) return;
    event.preventDefault();
    input.focus();
  });
}

function offer() {
  const found = store.user ? completions(input.value) : [];
  const isComplete = found.length === 1 && found[0].text === input.value;
  showOffers(isComplete ? [] : found.slice(0, MOST_OFFERED));
}

function showOffers(offers, mark = -1) {
  [offered, marked] = [offers, mark];
  list.hidden = offers.length === 0;
  input.setAttribute("aria-expanded", String(!list.hidden));
  input.setAttribute("aria-activedescendant", mark < 0 ? "" : `completion-${mark}`);
  const option = (choice, index) =>
    html(
      "li",
      { id: `completion-${index}`, role: "option", "aria-selected": String(index === mark) },
      { onclick: () => take(choice) },
      html("b", choice.word),
      html("span", choice.rest),
    );
  show(list, offers.map(option));
  list.children[mark]?.scrollIntoView({ block: "nearest" });
}

function take({ text }) {
  input.value = text;
  if (text.endsWith(" ")) offer();
  else showOffers([]);
}

function recall(steps) {
  recalled = Math.min(Math.max(recalled + steps, 0), history.length);
  input.value = history[recalled] ?? "";
}

function onKey(event) {
  const steps = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (steps && offered.length) {
    const from = marked < 0 && steps < 0 ? 0 : marked;
    showOffers(offered, (from + steps + offered.length) % offered.length);
  } else if (steps > 0 && input.value === "") offer();
  else if (steps) recall(steps);
  else if (
    event.key === "Tab" &&
    !event.shiftKey &&
    offered.length &&
    (input.value || marked >= 0)
  ) {
    take(offered[Math.max(marked, 0)]);
  } else if (event.key === "Enter" && marked >= 0) take(offered[marked]);
  else if (event.key === "Escape" && offered.length) showOffers([]);
  else if (event.key === "Escape") input.value = "";
  else return;
  event.preventDefault();
}

function submit(event) {
  event.preventDefault();
  const command = input.value.trim();
  if (!command) return;
  if (history.at(-1) !== command) history.push(command);
  history.splice(0, history.length - HISTORY_LENGTH);
  recalled = history.length;
  input.value = "";
  showOffers([]);
  issue(command);
}
