// An element's state machines, drawn from the same data that runs, with the active state marked.
// States are stacked, parents round their children; the arrows into one state share one lane.

import { liveSheet } from "./circuits/feed.js";
import { sections } from "./circuits/rungs.js";
import { button, html, svg } from "./core/dom.js";
import { t } from "./core/language.js";
import { changed, store } from "./core/store.js";

const ROW = 21;
const LETTER = 6.7;
const PADDING = 3;
const LANE = 8;
const GAP = 14;
const NARROWEST_RUNGS = 420;

// For each kind of element, the machine last looked at.
const chosen = new Map();

const isWithin = (path, ancestor) => path === ancestor || path.startsWith(`${ancestor}.`);
const lastName = (path) => path.split(".").at(-1);
const widthOf = (states) => Math.max(...states.map(({ name }) => name.length)) * LETTER + 12;

/** Beside the drawing stand the ways out of the active state, as live rungs. */
export function statecharts({ kind, name, machines }, width, openCircuit) {
  const tabs = machines.map((active) => ({
    ...active,
    label:
      `${active.machine} ${kind === "route" ? active.element.replace(name, "").trim() : ""}`.trim(),
    design: store.charts.charts[active.chart].machines[active.machine],
  }));
  const size = (tab) => (tab.chart === tabs[0].chart ? tab.design.transitions.length : 0);
  const shown =
    tabs.find(({ label }) => label === chosen.get(kind)) ??
    [...tabs].sort((one, other) => size(other) - size(one))[0];
  if (!shown) return liveSheet(null);
  const states = drawing(shown.design, shown.state);
  const beside = width - Math.ceil(states.getAttribute("width")) - GAP;
  const waysOut = liveSheet({
    kind: shown.chart,
    name: shown.element,
    sheet: `next:${shown.machine}`,
    width: beside < NARROWEST_RUNGS ? width : beside,
  });
  const tab = (machine) =>
    button(
      [html("small", machine.label), lastName(machine.state)],
      () => {
        chosen.set(kind, machine.label);
        changed("details");
      },
      { "aria-pressed": String(machine === shown) },
    );
  return html(
    "section",
    { id: "machines" },
    html("nav", { "aria-label": t("statechart.statecharts", "Statecharts") }, tabs.map(tab)),
    html("div", states, html("div", sections(waysOut, openCircuit))),
  );
}

const startsAt = ({ from }, active) => !from.length || from.some((x) => isWithin(active, x));

const leavesFrom = (transition, active) =>
  startsAt(transition, active) && !isWithin(active, transition.to);

/** Gives each state its box, and returns the bottom of the last. */
function stack(states, left, top, boxes, depth) {
  let y = top;
  const parents = states.filter((state) => state.states.length > 0);
  for (const state of states) {
    const box = { left, top: y, depth, state };
    boxes.set(state.path, box);
    const inner = left + widthOf(parents);
    box.bottom = state.states.length
      ? stack(state.states, inner, y + PADDING, boxes, depth + 1)
      : y + ROW - PADDING;
    y = box.bottom + PADDING;
  }
  return y;
}

function drawing(design, active) {
  const boxes = new Map();
  const height = stack(design.states, 2, 2, boxes, 0);
  const all = [...boxes.values()];
  const right = Math.max(
    ...all.map((box) => box.left + widthOf([box.state]) + box.depth * PADDING),
  );
  for (const box of all) box.right = right - box.depth * PADDING;

  const targets = [...new Set(design.transitions.map(({ to }) => to))];
  const arrows = design.transitions.flatMap((transition) => {
    const lane = right + 14 + LANE * targets.indexOf(transition.to);
    const target = boxes.get(transition.to);
    return (transition.from.length ? transition.from : [null]).map((source) => ({
      isOpen: leavesFrom(transition, active) && (source === null || isWithin(active, source)),
      d: arrow(boxes.get(source ?? active), target, lane),
      isAny: source === null,
    }));
  });
  const width = right + 16 + LANE * targets.length;
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, height, role: "img" },
    { "aria-label": t("statechart.active", "Active state: {state}", { state: active }) },
    all.map((box) => stateBox(box, isWithin(active, box.state.path))),
    // A transition from any state is drawn from the active one only.
    arrows
      .filter(({ isAny, isOpen }) => isOpen || !isAny)
      .sort((one, other) => one.isOpen - other.isOpen)
      .map(({ d, isOpen }) => svg("path", { class: isOpen ? "arrow open" : "arrow", d })),
  );
}

function arrow(source, target, lane) {
  const port = (box, offset) => (box.state.states.length ? box.top + offset / 8 : box.top + offset);
  const [from, to] = [port(source, 5), port(target, 13)];
  const bend = Math.sign(to - from) * 3;
  const line = `M${source.right} ${from}H${lane - 3}l3 ${bend}V${to - bend}l-3 ${bend}`;
  return `${line}H${target.right + 1}m5 -3l-5 3l5 3`;
}

const stateBox = ({ left, top, right, bottom, state }, isActive) =>
  svg(
    "g",
    { class: `${state.states.length ? "parent" : "leaf"}${isActive ? " active" : ""}` },
    svg("rect", { x: left, y: top, width: right - left, height: bottom - top, rx: 4 }),
    svg("text", { x: left + 6, y: (top + bottom) / 2 + 4 }, state.name),
  );
