// The meaning of each symbol, drawn by the code that draws the diagram, and the keys.

import { ask } from "./core/dialog.js";
import { byId, html, svg } from "./core/dom.js";
import { t } from "./core/language.js";
import { store } from "./core/store.js";
import { trainLegend } from "./diagram/trains.js";
import { KINDS } from "./kinds/index.js";

function groups() {
  const found = [];
  for (const { heading, legend } of KINDS) {
    if (heading) found.push([heading()]);
    found.at(-1).push(...legend());
  }
  if (store.plant) found.push([t("desk.instructor", "Instructor"), ...trainLegend()]);
  return found;
}

const keys = () => [
  ["/", t("legend.keyboard_command", "Command line; Tab completes, ↑ recalls")],
  ["← ↑ → ↓", t("legend.keyboard_move", "Move between elements")],
  ["Enter", t("legend.keyboard_select", "Select; origin, then destination")],
  ["M", t("legend.keyboard_menu", "The element's commands")],
  ["Esc", t("legend.keyboard_escape", "Give up the route or menu")],
  ["+ − 0", t("legend.keyboard_zoom", "Zoom in, out, and fit")],
];

const sample = (symbol) =>
  symbol instanceof HTMLElement
    ? symbol
    : svg("svg", { class: "symbols", viewBox: "-38 -14 76 28" }, symbol);

const column = (title, rows, draw) =>
  html(
    "section",
    html("h3", title),
    rows.map(([symbol, meaning]) => html("p", draw(symbol), html("span", meaning))),
  );

export function showLegend() {
  if (byId("legend")) return;
  const columns = groups().map(([title, ...rows]) => column(title, rows, sample));
  ask({
    id: "legend",
    title: t("desk.legend", "Legend"),
    content: html(
      "div",
      columns,
      column(t("legend.keyboard", "Keyboard"), keys(), (key) => html("kbd", key)),
    ),
    accept: t("desk.close", "Close"),
    dismiss: null,
  });
}
