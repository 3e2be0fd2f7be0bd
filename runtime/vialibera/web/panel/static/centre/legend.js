// The meaning of the centre's symbols, drawn by the code that draws its screen.

import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { openLegend } from "../core/legend.js";
import { blockMarks, marksLegend, smallSignal } from "../diagram/block-symbols.js";
import { numberTag } from "../diagram/number-tag.js";
import { barredTrack, path, rail, straight } from "../diagram/symbols.js";
import route from "../kinds/route.js";
import section from "../kinds/section.js";
import { directionArrow, flag, pendingMark } from "./cells.js";

const train = (more, facing = 1) => numberTag({ number: "901", seen: true, ...more }, facing);
const run = (style, line) => svg("g", { class: `run ${style}` }, path(line, "M-24 9L-4 0H4L24 -9"));
const flagged = (level, label) => flag([level, label], -4 - 3.5 * label.length).picture;

const groups = () => [
  [t("section.track", "Track"), ...section.legend(), ...route.legend()],
  [
    t("signal.signals", "Signals"),
    [smallSignal(["stop"], 1), t("signal.stop", "Stop")],
    [smallSignal(["proceed", "G"], 1), t("signal.caution", "Proceed; the next signal is at stop")],
    [smallSignal(["proceed", "V"], 1), t("signal.proceed", "Proceed")],
    [smallSignal(["proceed"], 1, true), t("signal.low_proceed", "Low signal at proceed")],
    [smallSignal(["stop", "held"], 1), t("signal.held", "Held at stop")],
    [smallSignal(["stop", "steady"], 1), t("centre.light", "Steady or flashing light")],
    [
      [pendingMark(1), smallSignal(["stop", "asked"], 1)],
      t("signal.asked", "Light asked for; it will come on by itself"),
    ],
    [smallSignal(["dark"], 1), t("block.signal_dark", "Block signal dark, against the direction")],
    [smallSignal([], 1), t("centre.unknown", "Not known")],
  ],
  [
    t("centre.block", "Block"),
    [
      [rail(straight, "free"), directionArrow(1)],
      t("centre.direction", "The direction that is held"),
    ],
    [
      [barredTrack(straight), rail(straight, "free")],
      t("line.out_of_service", "Track out of service"),
    ],
    [blockMarks(["inhibited"]), t("line.departures_inhibited", "Departures inhibited")],
    [
      blockMarks(["inhibiting"]),
      t("line.inhibiting", "Inhibition ordered; a train may still leave"),
    ],
    ...marksLegend(),
  ],
  [
    t("line.trains", "Trains"),
    [train({}), t("centre.legend_train", "It points the way that the train runs")],
    [train({ delay_s: 120 }), t("centre.legend_late", "Minutes late; red from five")],
    [train({ manual: true }), t("centre.legend_manual", "Taken over")],
    [
      train({ number: "?1", provisional: true }, 0),
      t("centre.legend_provisional", "A number that the centre made up"),
    ],
    [train({ seen: false }), t("centre.legend_unseen", "Where it was last seen")],
  ],
  [
    t("centre.stations", "Stations"),
    [flagged("plain", "J"), t("centre.legend_regime", "The regime; amber if it is not J")],
    [flagged("grave", "▲2"), t("centre.legend_alarms", "Its active alarms")],
  ],
  [
    t("graph.title", "Train graph"),
    [run("", "planned"), t("graph.planned", "Planned")],
    [run("on-time", "actual"), t("graph.actual", "Actual")],
    [run("late", "actual"), t("graph.late", "Actual, and late; red from five minutes")],
  ],
];

const keys = () => [
  ["/", t("legend.keyboard_command", "Command line; Tab completes, ↑ recalls")],
  ["S", t("sound.keyboard", "Silence the alarm")],
  ["Tab, Enter", t("centre.keyboard_select", "Select a station or a train")],
];

export const showLegend = () => openLegend(groups(), keys());
