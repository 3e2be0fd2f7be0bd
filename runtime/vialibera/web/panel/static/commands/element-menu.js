// The commands that concern one element, as a menu.

import { elementName, t } from "../core/language.js";
import { mayCommand, mayInstruct, store } from "../core/store.js";
import { fieldMenu } from "../instructor/field-menu.js";
import { kindOf } from "../kinds/index.js";
import { REF, commandsOn } from "./grammar.js";
import { openMenu } from "./menu.js";
import { NO_ORDER, issue, issueWithRef } from "./send.js";

const SCMT_PLACES = {
  signal: () => t("menu.at_signal", "at the signal"),
  arrival: () => t("menu.on_arrival_route", "on the arrival route"),
  before: () => t("menu.before_starter", "before the starter"),
  beyond: () => t("menu.beyond_starter", "beyond the starter"),
  line: () => t("menu.on_line", "on the line"),
  between: () => t("menu.between_posts", "between two kilometre posts"),
  clear: () => t("menu.block_signal_clear", "block signal between the posts, clear"),
  stop: () => t("menu.block_signal_at_stop", "block signal between the posts, at stop"),
};

export function openElementMenu(kind, name, anchor) {
  const items = elementMenu(kind, name);
  if (items.length > 0) openMenu(items, anchor);
}

export function elementMenu(kind, name) {
  const inField = store.plant && mayInstruct() ? fieldMenu(kind, name) : [];
  if (!mayCommand()) return inField.flatMap((item) => item.items ?? item);
  const { routes, idleRoutes, chains, liesIn } = kindOf(kind);
  const own = (element) => [elementName(...element), ownItems(...element)];
  const groups = [
    ...(routes?.(name) ?? []).map((x) => [elementName("route", x.name), itemsOn("route", x.name)]),
    [
      t("menu.routes", "Routes"),
      [...(idleRoutes?.(name) ?? []).map(routeMenu), ...chainMenu(chains?.(name) ?? [])],
    ],
    ...[[kind, name], liesIn?.(name)].filter(Boolean).map(own),
    [t("desk.instructor", "Instructor"), inField],
  ];
  return groups.flatMap(([heading, items]) => (items.length ? [{ heading }, ...items] : []));
}

/** It stands for what can begin a movement: setting the route, or the consent to that. */
function routeMenu({ name }) {
  const items = itemsOn("route", name);
  const commands = items.map(({ hint }) => hint).filter((hint) => /^(set|consent) /.test(hint));
  return { label: name, commands, items: [{ heading: name }, ...items] };
}

function chainMenu(chains) {
  const label = t("menu.chains", "Several routes in a row");
  const items = chains.map(({ name, routes }) => ({
    label: routes.join(" + "),
    hint: `set ${name}`,
    commands: [`set ${name}`],
    run: () => issue(`set ${name}`),
  }));
  const commands = items.map(({ hint }) => hint);
  return items.length > 0 ? [{ label, commands, items: [{ heading: label }, ...items] }] : [];
}

function ownItems(kind, name) {
  const items = itemsOn(kind, name);
  const scmt = items.filter(({ hint }) => hint.startsWith("scmt "));
  const folded = { label: "SCMT", items: [{ heading: `SCMT · ${name}` }, ...scmt] };
  return [...items.filter((item) => !scmt.includes(item)), ...(scmt.length ? [folded] : [])];
}

function itemsOn(kind, name) {
  const takes =
    kindOf(kind).takes ?? ((entry) => entry.kind === kind && entry.names.includes(name));
  return commandsOn(name, (entry) => takes(entry, name)).map((form) => {
    const command = form.tokens.join(" ");
    const takesRef = form.pattern.endsWith(` ${REF}`);
    return {
      label: labelOf(form),
      hint: takesRef ? `${command} …` : command,
      commands: [takesRef ? `${command} ${REF}` : command],
      cures: NO_ORDER,
      run: () => (takesRef ? issueWithRef(command) : issue(command)),
    };
  });
}

function labelOf({ kind, pattern, tokens: [verb, first, ...rest] }) {
  // A label is declared under the first of a word's spellings.
  if (verb !== "scmt") return kindOf(kind).commands?.()[pattern.replace(/\|\S+/g, "")] ?? pattern;
  if (first !== "report")
    return first === "exclude"
      ? t("menu.exclude_scmt", "Exclude SCMT")
      : t("menu.restore_scmt", "Restore SCMT");
  const [code, place, , aspect] = rest;
  const label =
    code === "trip" ? t("menu.train_trip", "Train trip") : t("menu.code", "Code {code}", { code });
  return `${label}: ${SCMT_PLACES[aspect ?? place]?.() ?? place}`;
}
