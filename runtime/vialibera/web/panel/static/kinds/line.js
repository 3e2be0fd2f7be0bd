import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { inSlot, path, rectangle } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";

const ENDS = ["line", "buffer", "siding"];

/** `outwards` is 1 for a line that leaves to the right. */
function symbol(words, outwards) {
  if (words.length === 0) return null;
  const has = (word) => words.includes(word);
  const direction = ["outbound", "requested"].find(has);
  return svg(
    "g",
    { transform: `scale(${outwards} 1)` },
    rectangle(has("clear") ? "block" : "block occupied", [-12, -4, 12, 8]),
    has("inhibited")
      ? path("inhibited", "M4 -5L14 5M4 5L14 -5")
      : direction && path(direction, "M4 -6L14 0L4 6Z"),
    has("inhibiting") && path("inhibited", "M3 7L15 -7"),
  );
}

export default {
  name: "line",
  symbol,
  layer: 5,
  // Every end of the track is drawn here, though a buffer stop has no block.
  plate: "end",
  picture(plate, { marks }) {
    const mark = marks.find(({ kind, name }) => ENDS.includes(kind) && name === plate.name);
    const outwards = Math.sign((plate.slots.block?.[0] ?? Infinity) - plate.slots.name[0]);
    return {
      kind: mark.kind === "line" ? "line" : "end",
      boxes: mark.boxes,
      draw: (words) => [
        path(`end ${mark.kind}`, mark.path),
        inSlot(plate, "block", symbol(words, outwards)),
      ],
    };
  },
  heading: () => t("line.lines_and_crossings", "Lines and crossings"),
  legend: () => [
    [symbol(["clear", "outbound"], 1), t("line.outbound", "Block clear, and set outbound")],
    [symbol(["occupied"], 1), t("line.block_occupied", "Block occupied")],
    [symbol(["clear", "inhibited"], 1), t("line.departures_inhibited", "Departures inhibited")],
    [
      symbol(["clear", "outbound", "inhibiting"], 1),
      t("line.inhibiting", "Inhibition ordered; a train may still leave"),
    ],
  ],
  restrictions: ["inhibiting", "inhibited", "scmt_excluded"],
  commands: () => ({
    "inhibit LINE on": t("line.inhibit_departures", "Inhibit departures"),
    "inhibit LINE off": t("line.allow_departures", "Allow departures"),
  }),
  drawer: { rank: 1, title: () => t("line.trains", "Trains"), hasTrains: true },
  field: {
    ENTRY: (name) => [
      item(t("line.send_train", "Send a train"), `train ${freeTrainName()} from ${name}`),
    ],
    SIDING: (name) => [
      item(t("line.send_move", "Send a shunting move"), `train ${freeTrainName()} out of ${name}`),
    ],
    LINE: (name) => [
      fault(
        "line",
        name,
        t("line.fail_block", "Fail the block"),
        t("line.repair_block", "Repair the block"),
      ),
    ],
  },
};
