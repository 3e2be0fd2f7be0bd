import { t } from "../core/language.js";
import { collared, path } from "../diagram/symbols.js";
import { fault } from "../instructor/plant.js";

/** The barriers stand across the road once it is closing, and beside it while it is open. */
function symbol([x, y, width, height], words) {
  const state = ["open", "closing", "closed"].find((word) => words.includes(word)) ?? "closing";
  const [top, bottom] = [y + 5, y + height - 5];
  return state === "open"
    ? path("barrier open", `M${x} ${top + 4}v-9M${x + width} ${bottom - 4}v9`)
    : path(`barrier ${state}`, `M${x} ${top}h${width}M${x} ${bottom}h${width}`);
}

const sample = (state) => [path("road", "M-9 -12V12M9 -12V12"), symbol([-9, -12, 18, 24], [state])];

export default {
  name: "crossing",
  symbol,
  layer: 2,
  picture(plate, { marks }) {
    const mark = marks.find(({ kind, name }) => kind === "crossing" && name === plate.name);
    return {
      boxes: mark.boxes,
      draw: (words) => [path("road", mark.path), mark.boxes.map((box) => symbol(box, words))],
    };
  },
  legend: () => [
    [sample("open"), t("crossing.open", "Crossing open")],
    [sample("closing"), t("crossing.closing", "Crossing closing")],
    [sample("closed"), t("crossing.closed", "Crossing closed")],
    [collared("PL1"), t("crossing.by_hand", "Crossing closed by hand")],
  ],
  restrictions: ["by_hand"],
  commands: () => ({
    "close CROSSING on": t("crossing.close", "Close by hand"),
    "close CROSSING off": t("crossing.give_back", "Give back to the routes"),
  }),
  drawer: { rank: 6, title: () => t("crossing.level_crossings", "Level crossings") },
  field: {
    CROSSING: (name) => [
      fault(
        "crossing",
        name,
        t("crossing.fail_crossing", "Fail the crossing"),
        t("crossing.repair_crossing", "Repair the crossing"),
      ),
    ],
  },
};
