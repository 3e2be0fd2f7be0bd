// The meaning of each symbol, drawn by the code that draws the diagram, and the keys.

import { ask } from "./core/dialog.js";
import { byId, html, svg } from "./core/dom.js";
import { t } from "./core/language.js";
import { barriers, blockSymbol, blueLight, keySymbol, pointRails } from "./diagram/symbols.js";
import { rail, rectangle, signalSymbol } from "./diagram/symbols.js";

const POINT = {
  tip: "M-28 6H-8",
  normal_blade: "M-8 6H6",
  normal: "M6 6H28",
  reverse_blade: "M-8 6L3 -3",
  reverse: "M3 -3L12 -10",
};

const track = (style) => rail("M-28 0H28", style);
const signal = (...words) => signalSymbol({ facing: 1 }, words);
const point = (...words) => pointRails(POINT, words, "free");
const name = (text) => svg("text", { class: "name", y: 4.5 }, text);
const road = (state) => [
  svg("path", { class: "road", d: "M-9 -12V12M9 -12V12" }),
  barriers([-9, -12, 18, 24], [state]),
];

const groups = () => [
  [
    t("Track"),
    [track("free"), t("Clear and free")],
    [track("registered"), t("Route registered")],
    [track("locked"), t("Route locked")],
    [track("exit-zone"), t("Exit zone locked")],
    [track("releasing"), t("Timed release")],
    [track("occupied"), t("Occupied")],
    [track("unknown"), t("No fresh input")],
    [[svg("path", { class: "band excluded", d: "M-28 0H28" }), track("free")], t("Zone excluded")],
  ],
  [
    t("Signals"),
    [signal("stop"), t("Stop")],
    [signalSymbol({ facing: 1, fixed: true }, []), t("Always at stop; it faces an end")],
    [signal("proceed", "G"), t("Proceed; the next signal is at stop")],
    [signal("proceed", "V"), t("Proceed")],
    [signal("proceed", "RV"), t("Proceed over a diverging route (RG, RV)")],
    [signal("proceed", "GV", "GV60"), t("The next route diverges, at this speed")],
    [signal("stop", "steady"), t("Steady light")],
    [signal("stop", "flashing"), t("Flashing light")],
    [signalSymbol({ facing: 1, board: true }, ["proceed"]), t("Marker board with an authority")],
    [svg("g", { "data-words": "scmt_excluded" }, name("H1")), t("SCMT excluded")],
  ],
  [
    t("Points and keys"),
    [point("normal"), t("Detected; the other blade is thin")],
    [point("moving"), t("Moving")],
    [point("lost"), t("Detection lost")],
    [[rectangle("lock", [-10, -8, 20, 15]), name("1a")], t("Locked")],
    [blueLight(["blue"]), t("Blue light")],
    [keySymbol(["released"]), t("Key freed")],
    [keySymbol(["out", "work"]), t("Key out; underlined, for work")],
    [keySymbol(["out", "wanted"]), t("Key asked back")],
    [keySymbol(["faulty"]), t("Key faulty (!) or unknown (?)")],
  ],
  [
    t("Lines and crossings"),
    [blockSymbol(["clear", "outbound"], 1), t("Block clear, and set outbound")],
    [blockSymbol(["occupied"], 1), t("Block occupied")],
    [blockSymbol(["clear", "inhibited"], 1), t("Departures inhibited")],
    [road("open"), t("Crossing open")],
    [road("closing"), t("Crossing closing")],
    [road("closed"), t("Crossing closed")],
  ],
];

const keys = () => [
  ["/", t("Command line; Tab completes, ↑ recalls")],
  ["← ↑ → ↓", t("Move between elements")],
  ["Enter", t("Select; origin, then destination")],
  ["M", t("The element's commands")],
  ["Esc", t("Give up the route or menu")],
  ["+ − 0", t("Zoom in, out, and fit")],
];

const sample = (symbol) => svg("svg", { class: "symbols", viewBox: "-30 -13 60 26" }, symbol);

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
    title: t("Legend"),
    content: html(
      "div",
      columns,
      column(t("Keyboard"), keys(), (key) => html("kbd", key)),
    ),
    accept: t("Close"),
    dismiss: null,
  });
}
