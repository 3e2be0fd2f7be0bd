// Small pieces that several panes show alike.

import { button, html } from "./dom.js";
import { elementName, said, word } from "./language.js";
import { ruleBadge } from "./rules.js";
import { select, set } from "./store.js";

export const reasonLine = (reason) => [
  reason.rule && ruleBadge(reason.rule),
  " ",
  said(reason),
];

/** An alarm's rule and words, which name its element once. `link` draws that name. */
export function alarmLine({ kind, name, reason }, link = (label) => label) {
  const [badge, space, text] = reasonLine(reason);
  // The station's own alarms say what they are about.
  if (kind === "station" || kind === "centre") return [badge, space, text];
  const at = ` ${text.replace(/[,;:](?= |$)/g, " ")} `.indexOf(` ${name} `);
  if (at < 0) return [badge, space, link(elementName(kind, name)), ": ", text];
  return [badge, space, text.slice(0, at), link(name), text.slice(at + name.length)];
}

export const wordTags = (kind, words, name) =>
  words.map((x) => html("span", { class: "tag", "data-word": x }, word(kind, x, name)));

/** Selects the element and brings it into view. */
export function goTo(kind, name) {
  select(kind, name);
  set("wantedInView", { kind, name });
}

export const elementLink = (kind, name, label = name) =>
  button(label, () => goTo(kind, name), { class: "link" });

export const paneHead = (title, ...tools) => html("header", html("h2", title), tools);

export const paneBody = (...content) => html("div", { class: "body", tabindex: 0 }, content);

export const nothing = (text) => html("p", { class: "nothing" }, text);

export function dropDown(label, values, value, onchange, text = (x) => x) {
  const option = (x) => html("option", { value: x, selected: x === value }, text(x));
  const changing = ({ target }) => onchange(target.value);
  return html("select", { "aria-label": label, onchange: changing }, values.map(option));
}

export const table = (titles, rows) =>
  html(
    "table",
    html(
      "thead",
      html(
        "tr",
        titles.map((x) => html("th", x)),
      ),
    ),
    html("tbody", rows),
  );
