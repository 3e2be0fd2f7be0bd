// The line's diagram: keeps it folded and painted. A click only ever selects.

import { openMenu } from "../commands/menu.js";
import { byId, show, svg } from "../core/dom.js";
import { currentLanguage } from "../core/language.js";
import { set, store, watch } from "../core/store.js";
import { actionsOn } from "./actions.js";
import { at, stationPicture, trackPicture } from "./cells.js";
import { titleOf } from "./facts.js";
import { fold } from "./folding.js";
import { trainTags } from "./train-tags.js";

// Of the window's height, while the panes are shown too.
const SHARE = 0.42;
const SCROLL_BAR_PX = 12;

const [frame, picture] = [byId("rows"), byId("line")];
const [folds, trains] = [svg("g"), svg("g")];
let [diagram, folded] = [];
let cells = new Map();

export function startLineView() {
  watch(["view"], refold);
  watch(["stations", "alarms", "view"], paint);
  watch(["trains"], showTrains);
  watch(["stations", "alarms", "trains", "selected", "view"], showSelected);
  watch(["wantedInView"], reveal);
  new ResizeObserver(() => set("view", store.view)).observe(byId("desk"));

  picture.addEventListener("click", (event) => set("selected", targetOf(event)));
  picture.addEventListener("contextmenu", (event) => {
    const selected = targetOf(event);
    if (!selected) return;
    event.preventDefault();
    set("selected", selected);
    const items = actionsOn(selected);
    if (items.length > 0) openMenu(items, event.target.closest(".part"));
  });
  picture.addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key) || !targetOf(event)) return;
    event.preventDefault();
    set("selected", targetOf(event));
  });
}

function targetOf(event) {
  const { kind, name, station } = event.target.closest(".part")?.dataset ?? {};
  return kind ? { kind, name, station } : null;
}

function build() {
  diagram = store.diagram;
  const cell = (name) => ({
    node: svg("g", { "data-cell": name }),
    tracks: Object.keys(diagram.tracks).filter((track) => diagram.tracks[track].host === name),
    painted: [],
  });
  cells = new Map(diagram.runs.flat().map((name) => [name, cell(name)]));
  picture.replaceChildren(...[...cells.values()].map(({ node }) => node), folds, trains);
}

function refold() {
  byId("desk").dataset.view = store.view;
  if (!store.line) return;
  if (diagram !== store.diagram) build();
  const isAlone = store.view === "line";
  const room = isAlone ? byId("picture").clientHeight : innerHeight * SHARE;
  const across = byId("desk").clientWidth - SCROLL_BAR_PX;
  folded = fold(diagram, across, room, { preferUnfolded: !isAlone });
  const { width, height, scale, origins, rows } = folded;
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.assign(picture.style, { width: `${width * scale}px`, height: `${height * scale}px` });
  frame.style.maxHeight = `${room}px`;
  for (const [name, { node }] of cells) {
    node.setAttribute("transform", `translate(${origins.get(name)})`);
  }
  show(folds, rows.map(continuation));
  showTrains();
}

/** A row that is cut short names the station that its tracks go on to. */
function continuation(row) {
  const last = row.at(-1);
  const onward = cells.get(last).tracks.map((name) => diagram.tracks[name]);
  const { reaches } = onward.find((track) => track.reaches) ?? {};
  if (!reaches) return null;
  const [[x, y], { across, down }] = [folded.origins.get(last), diagram.stations[last]];
  const label = svg("text", { class: "end-name onward" }, `${titleOf(reaches)} ↵`);
  return at([x + across[1], y + down[0] - 32], label);
}

function paint() {
  const alarms = [...store.alarms.values()].filter(({ active }) => active);
  for (const [name, cell] of cells) {
    const ends = cell.tracks.flatMap((x) => [diagram.tracks[x].keeper, diagram.tracks[x].other]);
    const shown = [name, ...ends.map(({ station }) => station)].map((x) => store.stations.get(x));
    const count = alarms.filter(({ station, kind }) => station === name && kind !== "link").length;
    const extent = folded.extents.get(name);
    const state = [currentLanguage(), count, ...extent, ...shown];
    if (state.every((part, index) => part === cell.painted[index])) continue;
    cell.painted = state;
    show(cell.node, stationPicture(name, count, ...extent), cell.tracks.map(trackPicture));
  }
}

const showTrains = () => folded && show(trains, trainTags(folded.origins));

const nodeOf = ({ kind, name, station }) =>
  [...picture.querySelectorAll(`.part[data-kind="${kind}"]`)].find(
    ({ dataset }) => dataset.name === name && dataset.station === station,
  );

function showSelected() {
  picture.querySelector(".selected")?.classList.remove("selected");
  if (store.selected) nodeOf(store.selected)?.classList.add("selected");
}

function reveal() {
  if (store.wantedInView) nodeOf(store.wantedInView)?.scrollIntoView({ block: "nearest" });
  store.wantedInView = null;
}
