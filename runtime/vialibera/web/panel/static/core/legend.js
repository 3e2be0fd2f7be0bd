import { ask } from "./dialog.js";
import { byId, html, svg } from "./dom.js";
import { t } from "./language.js";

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

/** Each group is its title and then its rows, as [symbol, meaning]; `keys` are such rows too. */
export function openLegend(groups, keys) {
  if (byId("legend")) return;
  const columns = groups.map(([title, ...rows]) => column(title, rows, sample));
  ask({
    id: "legend",
    title: t("desk.legend", "Legend"),
    content: html(
      "div",
      columns,
      column(t("legend.keyboard", "Keyboard"), keys, (key) => html("kbd", key)),
    ),
    accept: t("desk.close", "Close"),
    dismiss: null,
  });
}
