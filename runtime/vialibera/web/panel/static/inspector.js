// The selected element: why it is at stop, its statecharts, and its wires.

import { elementMenu, openElementMenu } from "./commands/element-menu.js";
import { request } from "./core/api.js";
import { button, byId, html, show, sleep } from "./core/dom.js";
import { age, elementName, t, wireMeaning } from "./core/language.js";
import {
  elementLink,
  nothing,
  paneBody,
  paneHead,
  reasonLine,
  table,
  wordTags,
} from "./core/parts.js";
import { changed, elementsOf, store, watch, wordsOf } from "./core/store.js";
import { kindOf } from "./kinds/index.js";
import { statecharts } from "./statechart.js";

const REFRESH_MS = 500;

let details = null;
let wake = () => {};

export function startInspector() {
  watch(["live"], () => (details = store.live ? details : null));
  watch(["selected", "details", "live", "elements"], showElement);
  watch(["selected"], () => wake());
  keepFresh();
}

async function keepFresh() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const { kind, name } = store.selected ?? {};
    if (store.live && elementsOf(kind).has(name)) {
      const { status, body } = await request(`elements/${kind}/${encodeURIComponent(name)}`);
      details = status === 200 ? body : null;
      changed("details");
    }
    await Promise.race([woken, sleep(REFRESH_MS)]);
  }
}

function showElement() {
  const pane = byId("inspector");
  if (!store.selected) {
    const hints = [
      t("inspector.hint_route", "To set a route, click a signal, then a destination, then Set."),
      t(
        "inspector.hint_inspect",
        "Click any element to see its statechart and wires, and why a signal is at stop.",
      ),
      t("inspector.hint_commands", "Right-click it for its commands, or press / and type one."),
    ];
    show(pane, paneHead(t("inspector.element", "Element")), paneBody(hints.map(nothing)));
    return;
  }
  const { kind, name } = store.selected;
  const known = details?.kind === kind && details.name === name ? details : null;
  const openCommands = (event) => openElementMenu(kind, name, event.currentTarget);
  show(
    pane,
    paneHead(
      elementName(kind, name),
      html("span", { class: "words" }, wordTags(kind, wordsOf(kind, name), name)),
      related(kind, name).map((other) => elementLink(...other, elementName(...other))),
      elementMenu(kind, name).length > 0 &&
        button(`${t("desk.commands", "Commands")} ▾`, openCommands, {
          id: "commands",
          "aria-haspopup": "menu",
        }),
    ),
    paneBody(
      { "data-key": `${kind} ${name}` },
      !elementsOf(kind).has(name) &&
        nothing(t("inspector.no_state", "This element has no state and no wires.")),
      kindOf(kind).detail?.(name),
      known && [why(known), statecharts(known), wires(known.wires)],
    ),
  );
}

function related(kind, name) {
  const { related, routes } = kindOf(kind);
  const others = related?.(name) ?? routes?.(name).map((route) => ["route", route.name]) ?? [];
  return others.filter(([k, n]) => elementsOf(k).has(n));
}

// It is a post, which no route would clear.
const isLimit = (name) => store.station.signals[name]?.kind === "limit";

const why = ({ name, why: reasons }) =>
  html(
    "section",
    { id: "why", hidden: reasons.length === 0 || isLimit(name) },
    html("h3", t("inspector.why", "Why is it at stop?")),
    html(
      "ul",
      reasons.map((reason) => html("li", reasonLine(reason))),
    ),
  );

function wires(list) {
  if (list.length === 0) return null;
  const titles = [
    t("inspector.wire", "Wire"),
    t("inspector.value", "Value"),
    t("inspector.address", "Address"),
    t("desk.age", "Age"),
    t("inspector.on_means", "On means"),
  ];
  return html("section", { id: "wires" }, table(titles, list.map(wireRow)));
}

function wireRow({ name, direction, value, device, address, age_ms, meaning }) {
  const [style, shown] =
    value === null
      ? ["bad", `? ${t("inspector.stale", "stale")}`]
      : value
        ? ["good", "● 1"]
        : ["", "○ 0"];
  const way = direction === "in" ? t("inspector.in", "in") : t("inspector.out", "out");
  return html(
    "tr",
    { "data-key": name },
    html("td", html("small", { class: "way" }, way), html("code", name)),
    html("td", { class: style }, shown),
    html("td", html("code", `${device} ${address}`)),
    html("td", age(age_ms)),
    html("td", { class: "wraps" }, html("small", wireMeaning(name, meaning))),
  );
}
