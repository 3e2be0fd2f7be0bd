// The live track diagram: keeps it painted, and passes clicks and keys on.

import { openElementMenu } from "../commands/element-menu.js";
import { openMenu } from "../commands/menu.js";
import { choose, isCommanding, offers, routesTo, setRoute } from "../commands/route-setting.js";
import { byId, html, isTyping, show, svg } from "../core/dom.js";
import { currentLanguage, elementName, t, word } from "../core/language.js";
import { goTo } from "../core/parts.js";
import { activeRoutes, changed, elementsOf, mayCommand, select, set } from "../core/store.js";
import { store, watch, wordsOf } from "../core/store.js";
import { kindOf } from "../kinds/index.js";
import { drawnElements, keyOf } from "./elements.js";
import { beforeFolding, bestFolding, foldMarks, folded, isLong } from "./folding.js";
import { touched } from "./reach.js";
import { trackStyles } from "./track-styles.js";
import { trainTags } from "./trains.js";
import { Viewport } from "./viewport.js";

const SCREENFUL = 1600;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const preview = svg("g", { class: "preview" });
const trains = svg("g", { "pointer-events": "none" });
// `diagram` is the station's, which is `unfolded`, after the `folding`.
let [picture, viewport, unfolded, folding, diagram, tabStop] = [];
let elements = new Map();
// The centre opens a panel at an element, as `?kind=signal&name=H1`.
let linked = Object.fromEntries(new URLSearchParams(location.search));

export function startDiagram() {
  picture = byId("diagram");
  viewport = new Viewport(picture, byId("overview"), arrange, () => changed("folding"));
  watch(["elements", "folding"], paint);
  watch(["selected", "origin", "folding"], showChoice);
  watch(["enlarged", "selected"], showTools);
  watch(["plant", "centre", "live", "folding"], showTrains);
  watch(["wantedInView"], reveal);

  picture.addEventListener("click", (event) => {
    if (viewport.wasDragged) return;
    const twin = event.target.closest("[data-twin]")?.dataset.twin;
    if (twin) viewport.frame([twin.split(",").map(Number)]);
    else pointAt(event, (element) => activate(element, event));
  });
  picture.addEventListener("contextmenu", (event) => {
    pointAt(event, (element) => element && openCommands(element));
    if (viewport.finger || elementAt(event)) event.preventDefault();
  });
  picture.addEventListener("keydown", onKey);
  picture.addEventListener("pointerover", (event) => showPreview(elementAt(event)));
  addEventListener("keydown", (event) => {
    if (isTyping(event) || event.ctrlKey || event.metaKey) return;
    if (event.key === "f") toggleWholeScreen();
    if (event.key === "0") viewport.fit();
    if (["+", "=", "-"].includes(event.key)) viewport.zoom(event.key === "-" ? -1 : 1);
  });
  picture.addEventListener("pointerleave", () => showPreview());
  addEventListener("resize", () => store.diagram && askForHeight());
  byId("find").onchange = find;
  byId("whole-screen").onclick = toggleWholeScreen;
}

function toggleWholeScreen() {
  set("enlarged", store.enlarged === "picture" ? null : "picture");
  viewport.fit();
}

/** With the panes out of sight, the selected element's commands are among the tools. */
function showTools() {
  const isWhole = store.enlarged === "picture";
  const { kind, name } = store.selected ?? {};
  byId("whole-screen").setAttribute("aria-pressed", String(isWhole));
  const tool = byId("selected-commands");
  tool.hidden = !(isWhole && mayCommand());
  tool.disabled = !store.selected;
  tool.onclick = () => openElementMenu(kind, name, tool);
}

/** Calls `act` with the element that was meant, if any. A finger among several is asked which. */
function pointAt(event, act) {
  if (!viewport.finger) return act(elementAt(event));
  const near = touched([...elements.values()], viewport.placeOf(viewport.finger), viewport.scale);
  const marked = near.filter((element) => routesTo(element).length > 0);
  const meant = marked.length === 1 ? marked : near;
  if (meant.length < 2) return act(meant[0]);
  const item = (element) => ({
    label: elementName(element.kind, element.name),
    run: () => act(element),
  });
  const heading = t("diagram.which", "Which one?");
  return openMenu([{ heading }, ...meant.map(item)], meant[0].node.querySelector(".plate"));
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

/** Draws the diagram afresh if it, or the folding that suits a window of this size, has changed. */
function arrange(size) {
  if (!store.diagram) return { box: [0, 0, 1, 1], home: [0, 0] };
  const best = bestFolding(store.diagram, size);
  if (best !== folding) build(best);
  return { box: diagram.box, home: busiestPlace([...elements.values()]) };
}

function build(chosen) {
  const focused = picture.contains(document.activeElement) && tabStop;
  [unfolded, folding, diagram] = [store.diagram, chosen, folded(store.diagram, chosen)];
  const drawn = drawnElements(diagram);
  elements = new Map(drawn.map((element) => [keyOf(element.kind, element.name), element]));
  picture.replaceChildren(
    svg(
      "g",
      preview,
      drawn.map(({ node }) => node),
      foldMarks(diagram),
      trains,
    ),
  );
  const first = drawn.find(({ kind }) => kind === "signal") ?? drawn[0];
  makeTabStop((focused && drawnFor(focused)) || first);
  if (focused) tabStop.node.focus({ preventScroll: true });
  const option = ({ kind, name }) => html("option", { value: name }, word("kind", kind));
  show(byId("find-names"), drawn.map(option));
  changed("folding");
}

/** A long layout takes all the height that it can get, for its rows. */
function askForHeight() {
  const [, , width, height] = store.diagram.box;
  const wanted = `min(${(100 * height) / width}cqw, ${height}px)`;
  const style = picture.parentElement.style;
  style.setProperty("--wanted", isLong(store.diagram, innerWidth) ? "100cqh" : wanted);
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
  if (unfolded !== store.diagram) {
    askForHeight();
    viewport.rest("home");
  }
  const styleOf = trackStyles(wordsOf, activeRoutes(), diagram.routes, diagram.arrows);
  const isSmall = viewport.detail !== "full";
  for (const element of elements.values()) element.paint(styleOf, currentLanguage(), isSmall);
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
  const origin = routesTo(element).length > 0 && elements.get(keyOf("signal", store.origin));
  if (origin) viewport.frame([origin.centre, element.centre]);
  else viewport.reveal(element.centre);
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

function openCommands({ kind, name, node }) {
  select(kind, name);
  openElementMenu(kind, name, node.querySelector(".plate"));
}

function onKey(event) {
  viewport.finger = null;
  const element = elementAt(event);
  if (!element || event.altKey || (isCommanding(event) && event.key !== "Enter")) return;
  if (event.key in ARROWS) step(element, ARROWS[event.key]);
  else if (event.key === "Enter" || event.key === " ") event.repeat || activate(element, event);
  else if (event.key === "m") openCommands(element);
  else return;
  event.preventDefault();
}

/** To the nearest element that way; while a route is being chosen, to the next destination. */
function step(from, [across, down]) {
  // Left and right follow the track from one row into the next.
  const placeOf = ({ centre }) => (across ? beforeFolding(centre, diagram) : centre);
  const cost = (element) => {
    const [dx, dy] = placeOf(element).map((value, axis) => value - placeOf(from)[axis]);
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
