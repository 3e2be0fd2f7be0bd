// The live track diagram: keeps it painted, and passes clicks and keys on.

import { openElementMenu } from "../commands/element-menu.js";
import { choose, isCommanding, offers, routesTo, setRoute } from "../commands/route-setting.js";
import { byId, html, isTyping, show, svg } from "../core/dom.js";
import { currentLanguage, word } from "../core/language.js";
import { goTo } from "../core/parts.js";
import { activeRoutes, elementsOf, select, store, watch, wordsOf } from "../core/store.js";
import { kindOf } from "../kinds/index.js";
import { drawnElements, keyOf } from "./elements.js";
import { trackStyles } from "./track-styles.js";
import { trainTags } from "./trains.js";
import { Viewport } from "./viewport.js";

const SCREENFUL = 1600;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const preview = svg("g", { class: "preview" });
const trains = svg("g", { "pointer-events": "none" });
let [picture, viewport, diagram, tabStop] = [];
let elements = new Map();
// The centre opens a panel at an element, as `?kind=signal&name=H1`.
let linked = Object.fromEntries(new URLSearchParams(location.search));

export function startDiagram() {
  picture = byId("diagram");
  viewport = new Viewport(picture, byId("overview"));
  watch(["elements"], paint);
  watch(["selected", "origin"], showChoice);
  watch(["plant", "centre", "live"], showTrains);
  watch(["wantedInView"], reveal);

  picture.addEventListener("click", (event) => {
    if (viewport.wasDragged) return;
    activate(elementAt(event), event);
  });
  picture.addEventListener("contextmenu", (event) => {
    const element = elementAt(event);
    if (!element) return;
    event.preventDefault();
    openMenu(element);
  });
  picture.addEventListener("keydown", onKey);
  picture.addEventListener("pointerover", (event) => showPreview(elementAt(event)));
  addEventListener("keydown", (event) => {
    if (isTyping(event) || event.ctrlKey || event.metaKey) return;
    if (event.key === "0") viewport.fit();
    if (["+", "=", "-"].includes(event.key)) viewport.zoom(event.key === "-" ? -1 : 1);
  });
  byId("find").onchange = find;
}

function elementAt(event) {
  const data = event.target.closest(".element")?.dataset;
  return data && elements.get(keyOf(data.kind, data.name));
}

/** A click or Enter, on an element or on the background. */
function activate(element, event) {
  if (!element) choose(null);
  else if (isCommanding(event) && routesTo(element).length > 0) setRoute(element);
  else select(element.kind, element.name);
}

/** Keys, routes and the sections of points have no place of their own. */
function drawnFor({ kind, name }) {
  const places = kindOf(kind).shownAt?.(name) ?? [[kind, name]];
  return places.map((place) => elements.get(keyOf(...place))).find(Boolean);
}

function build() {
  diagram = store.diagram;
  const drawn = drawnElements(diagram);
  elements = new Map(drawn.map((element) => [keyOf(element.kind, element.name), element]));
  picture.replaceChildren(
    svg(
      "g",
      preview,
      drawn.map(({ node }) => node),
      trains,
    ),
  );
  viewport.load(diagram.box, busiestPlace(drawn));
  const signals = drawn.filter(({ kind }) => kind === "signal");
  makeTabStop(signals[0] ?? drawn[0]);
  const option = ({ kind, name }) => html("option", { value: name }, word("kind", kind));
  show(byId("find-names"), drawn.map(option));
}

/** The middle of the screenful that holds the most points. */
function busiestPlace(drawn) {
  const places = drawn.filter(({ kind }) => kind === "point").map(({ centre }) => centre);
  const groups = places.map(([left]) => places.filter(([x]) => x >= left && x < left + SCREENFUL));
  const [group = [[0, 0]]] = groups.sort((one, other) => other.length - one.length);
  return [0, 1].map((axis) => group.reduce((sum, place) => sum + place[axis], 0) / group.length);
}

function paint() {
  if (!store.diagram) return;
  if (diagram !== store.diagram) build();
  const styleOf = trackStyles(wordsOf, activeRoutes(), diagram.routes);
  for (const element of elements.values()) element.paint(styleOf, currentLanguage());
  const outlines = new Map(["free", "locked", "occupied"].map((style) => [style, ""]));
  for (const piece of diagram.pieces) {
    const { style } = styleOf(piece);
    const plain = { free: "free", occupied: "occupied", unknown: "occupied" }[style] ?? "locked";
    outlines.set(plain, outlines.get(plain) + piece.outline);
  }
  viewport.showOverview(outlines);
  if (linked && elementsOf(linked.kind).has(linked.name)) {
    goTo(linked.kind, linked.name);
    linked = null;
  }
}

function showChoice() {
  if (!diagram) return;
  for (const node of picture.querySelectorAll(".selected, .origin, .destination")) {
    node.classList.remove("selected", "origin", "destination", "by-chain", "proposed");
  }
  showPreview();
  if (store.selected) drawnFor(store.selected)?.node.classList.add("selected");
  if (store.origin === null) return;
  elements.get(keyOf("signal", store.origin)).node.classList.add("origin");
  for (const { end, routes } of offers()) {
    const marks = routes.length > 1 ? ["destination", "by-chain"] : ["destination"];
    drawnFor(end)?.node.classList.add(...marks);
  }
  if (store.destination) drawnFor(store.destination)?.node.classList.add("proposed");
}

/** Under the pointer or the focus, a destination shows the way to it. */
function showPreview(element) {
  const [route] = [...routesTo(element), ...routesTo(store.destination)];
  const way = new Map(route?.routes.flatMap((name) => Object.entries(diagram.routes[name])));
  const strokes = diagram.pieces
    .filter(({ name }) => way.has(name))
    .flatMap(({ name, strokes }) => {
      const stroke = way.get(name);
      return [strokes.tip, strokes[stroke], strokes[`${stroke}_blade`]];
    });
  show(preview, route && svg("path", { d: strokes.join("") }));
}

function showTrains() {
  const [emulated, described] = [store.training, store.centre].map((x) => x?.trains ?? []);
  show(trains, store.live && trainTags(emulated, described, diagram));
}

function reveal() {
  const element = store.wantedInView && drawnFor(store.wantedInView);
  store.wantedInView = null;
  if (!element) return;
  viewport.reveal(element.centre);
  makeTabStop(element);
}

function find({ target }) {
  const wanted = target.value.trim();
  const named = (test) => [...elements.values()].findLast(({ name }) => test(name));
  const element =
    named((x) => x === wanted) ?? named((x) => x.toLowerCase() === wanted.toLowerCase());
  target.setAttribute("aria-invalid", String(wanted !== "" && !element));
  if (!element) return;
  target.value = "";
  goTo(element.kind, element.name);
  // Not before the Enter that ended the search has passed.
  setTimeout(() => element.node.focus({ preventScroll: true }));
}

function makeTabStop(element) {
  tabStop?.node.setAttribute("tabindex", -1);
  tabStop = element;
  element.node.setAttribute("tabindex", 0);
}

function openMenu({ kind, name, node }) {
  select(kind, name);
  openElementMenu(kind, name, node.querySelector(".plate"));
}

function onKey(event) {
  const element = elementAt(event);
  if (!element || event.altKey || (isCommanding(event) && event.key !== "Enter")) return;
  if (event.key in ARROWS) step(element, ARROWS[event.key]);
  else if (event.key === "Enter" || event.key === " ") event.repeat || activate(element, event);
  else if (event.key === "m") openMenu(element);
  else return;
  event.preventDefault();
}

/** To the nearest element that way; while a route is being chosen, to the next destination. */
function step(from, [across, down]) {
  const cost = ({ centre }) => {
    const [dx, dy] = [centre[0] - from.centre[0], centre[1] - from.centre[1]];
    const [ahead, aside] = [dx * across + dy * down, Math.abs(dx * down + dy * across)];
    return ahead > 0.5 ? ahead + (across ? 5 : 1) * aside : Infinity;
  };
  const isOffered = ({ node }) => store.origin === null || node.matches(".origin, .destination");
  const [next] = [...elements.values()]
    .filter((element) => isOffered(element) && cost(element) < Infinity)
    .sort((one, other) => cost(one) - cost(other));
  if (!next) return;
  makeTabStop(next);
  viewport.reveal(next.centre);
  next.node.focus({ preventScroll: true });
  showPreview(next);
}
