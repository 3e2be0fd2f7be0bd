import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { store, wordsOf } from "../core/store.js";
import { blockMarks, blockStyle, marksLegend } from "../diagram/block-symbols.js";
import { collared, inSlot, outwardsOf, path, rectangle } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";
import { trackBeyond } from "./block.js";

const ENDS = ["line", "buffer", "siding"];
const SECTION_PITCH = 15;
const FIRST_MARK = -20;
const BOXES = { free: "block", occupied: "block occupied", unknown: "block unknown" };

/**
 * `outwards` is 1 for a line that leaves to the right. A keeper has the words of its block
 * `sections`. At a joined end the inhibition is among the marks, so that the direction still shows.
 */
function symbol(words, outwards, { isJoined = false, sections = [] } = {}) {
  const has = (word) => words.includes(word);
  const own = has("unlinked") ? [[]] : ["clear", "occupied"].some(has) ? [words] : [];
  const styles = (sections.length > 0 ? sections : own).map(blockStyle);
  const further = SECTION_PITCH * Math.max(styles.length - 1, 0);
  const direction = ["outbound", "requested", "inbound"].find(has);
  const arrow = direction === "inbound" ? "M14 -6L4 0L14 6Z" : "M4 -6L14 0L4 6Z";
  const shift = (x) => ({ transform: `translate(${x})` });
  return svg(
    "g",
    { transform: `scale(${outwards} 1) translate(${further / 2})` },
    styles.map((style, index) =>
      svg("g", shift(SECTION_PITCH * index - further), rectangle(BOXES[style], [-12, -4, 12, 8])),
    ),
    has("out_of_service") && path("inhibited", `M${-14 - further} 7L2 -7M${-14 - further} -7L2 7`),
    has("inhibited") && !isJoined
      ? path("inhibited", "M4 -5L14 5M4 5L14 -5")
      : direction && path(direction, arrow),
    has("inhibiting") && !isJoined && path("inhibited", "M3 7L15 -7"),
  );
}

const joinOf = (name) =>
  Object.hasOwn(store.diagram.joins, name) ? store.diagram.joins[name] : undefined;

export default {
  name: "line",
  symbol,
  layer: 5,
  // Every end of the track is drawn here, though a buffer stop has no block.
  plate: "end",
  picture(plate, { marks }) {
    const mark = marks.find(({ kind, name }) => ENDS.includes(kind) && name === plate.name);
    const [outwards, join] = [outwardsOf(plate), joinOf(plate.name)];
    const growsFrom = plate.box[0] > mark.boxes[0][0] ? "left" : "right";
    return {
      kind: mark.kind === "line" ? "line" : "end",
      ...(mark.kind === "line" ? { room: 1.25 } : { growsFrom }),
      boxes: mark.boxes,
      read: () => join?.sections.map((name) => wordsOf("block_section", name)),
      draw: (words, sections) => [
        path(`end ${mark.kind}`, mark.path),
        inSlot(plate, "block", symbol(words, outwards, { isJoined: Boolean(join), sections })),
        inSlot(plate, "marks", blockMarks(words, FIRST_MARK * outwards, outwards)),
      ],
    };
  },
  detail(name) {
    const plate = store.diagram.plates.find((x) => x.kind === "end" && x.name === name);
    return joinOf(name) && trackBeyond(joinOf(name), outwardsOf(plate));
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
    [symbol(["clear", "inbound"], 1), t("line.inbound", "The neighbour holds the direction")],
    [
      symbol(["outbound"], 1, { sections: [["clear"], ["occupied"], ["unknown"]] }),
      t("line.sections", "Block sections: clear, occupied, unknown"),
    ],
    [symbol(["clear", "out_of_service"], 1), t("line.out_of_service", "Track out of service")],
    [collared("LE"), t("line.barred", "Track barred at this end")],
    ...marksLegend(),
  ],
  restrictions: [
    "inhibiting",
    "inhibited",
    "barred",
    "out_of_service",
    "by_order",
    "scmt_excluded",
  ],
  // Only an axle counter is reset, and only an order to a neighbour's track is taken back.
  takes: ({ kind, verb, names }, name) =>
    kind === "line" && names.includes(name) && (verb !== "reset" || Boolean(joinOf(name))),
  commands: () => ({
    "inhibit LINE on": t("line.inhibit_departures", "Inhibit departures"),
    "inhibit LINE off": t("line.allow_departures", "Allow departures"),
    "bar line LINE on REF": t("line.bar", "Take the track out of service"),
    "bar line LINE off": t("line.unbar", "Put the track back in service"),
    "reset line LINE REF": t("line.reset", "Reset the block"),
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
