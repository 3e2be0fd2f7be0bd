// The commands that concern one element, as a menu.

import { elementName, t } from "../core/language.js";
import { activeRoutes, mayCommand, routesFrom, store } from "../core/store.js";
import { fieldMenu } from "../instructor/field-menu.js";
import { REF, commandsOn } from "./grammar.js";
import { openMenu } from "./menu.js";
import { issue, issueWithRef } from "./send.js";

const LABELS = {
  "set ROUTE": () => t("Set"),
  "cancel ROUTE": () => t("Cancel the route"),
  "release ROUTE": () => t("Artificial release"),
  "consent ROUTE": () => t("Give consent"),
  "steady ROUTE": () => t("Steady light"),
  "flashing ROUTE": () => t("Flashing light"),
  "order ROUTE REF": () => t("Record the order to the crew"),
  "throw POINT normal": () => t("Throw to normal"),
  "throw POINT reverse": () => t("Throw to reverse"),
  "work POINT on REF": () => t("Free the key for work"),
  "work POINT off": () => t("End the work"),
  "md on": () => t("Free the keys (MD)"),
  "md off": () => t("End MD"),
  "inhibit LINE on": () => t("Inhibit departures"),
  "inhibit LINE off": () => t("Allow departures"),
  "exclude ZONE": () => t("Exclude"),
  "include ZONE": () => t("Include"),
  "handover ZONE REF": () => t("Record the handover of the keys"),
};

const REGIMES = {
  J: () => t("Remote control"),
  P: () => t("Local agent, with consent"),
  "TP/J": () => t("Permanent routes"),
  "J-DL": () => t("Routes shared with the DM"),
  SP: () => t("Permanent gateway"),
  SPT: () => t("Temporary gateway"),
  EDCO: () => t("Cut off from the centre"),
  "TP/EDCO": () => t("Permanent routes, cut off"),
};

const SCMT_PLACES = {
  signal: () => t("at the signal"),
  arrival: () => t("on the arrival route"),
  before: () => t("before the starter"),
  beyond: () => t("beyond the starter"),
  line: () => t("on the line"),
  between: () => t("between two kilometre posts"),
  clear: () => t("block signal between the posts, clear"),
  stop: () => t("block signal between the posts, at stop"),
};

export function openElementMenu(kind, name, anchor) {
  const items = elementMenu(kind, name);
  if (items.length > 0) openMenu(items, anchor);
}

export function elementMenu(kind, name) {
  if (!mayCommand()) return [];
  const groups = [
    ...routesOf(kind, name).map((route) => [elementName("route", route), itemsOn("route", route)]),
    [t("Routes"), kind === "signal" ? idleRoutes(name) : []],
    [elementName(kind, name), ownItems(kind, name)],
    [t("Instructor"), store.plant ? fieldMenu(kind, name) : []],
  ];
  return groups.flatMap(([heading, items]) => (items.length ? [{ heading }, ...items] : []));
}

/** The routes now set from a signal or over a section. */
const routesOf = (kind, name) =>
  activeRoutes()
    .filter((route) =>
      kind === "signal"
        ? route.origin === name
        : kind === "section" && route.sections.includes(name),
    )
    .map((route) => route.name);

const idleRoutes = (signal) =>
  routesFrom(signal)
    .filter((route) => !route.state)
    .map(({ name }) => ({ label: name, items: [{ heading: name }, ...itemsOn("route", name)] }));

function ownItems(kind, name) {
  const items = (kind === "key" ? ["point", "zone"] : [kind]).flatMap((x) => itemsOn(x, name));
  const scmt = items.filter(({ hint }) => hint.startsWith("scmt "));
  const folded = { label: "SCMT", items: [{ heading: `SCMT · ${name}` }, ...scmt] };
  return [...items.filter((item) => !scmt.includes(item)), ...(scmt.length ? [folded] : [])];
}

const itemsOn = (kind, name) =>
  commandsOn(kind, name).map(({ pattern, tokens }) => {
    const command = tokens.join(" ");
    const takesRef = pattern.endsWith(` ${REF}`);
    return {
      label: labelOf(pattern, tokens),
      hint: takesRef ? `${command} …` : command,
      run: () => (takesRef ? issueWithRef(command) : issue(command)),
    };
  });

function labelOf(pattern, [verb, first, ...rest]) {
  if (verb === "regime") return REGIMES[pattern.split(/[ |]/)[1]]?.() ?? first;
  if (verb !== "scmt") return LABELS[pattern]?.() ?? pattern;
  if (first !== "report") return first === "exclude" ? t("Exclude SCMT") : t("Restore SCMT");
  const [code, place, , aspect] = rest;
  const label = code === "trip" ? t("Train trip") : t("Code {code}", { code });
  return `${label}: ${SCMT_PLACES[aspect ?? place]?.() ?? place}`;
}
