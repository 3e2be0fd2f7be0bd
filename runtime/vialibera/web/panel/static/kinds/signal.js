import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { activeRoutes, chainsFrom, routesFrom, store } from "../core/store.js";
import { smallSignal } from "../diagram/block-symbols.js";
import { signalSymbol as symbol } from "../diagram/signal-symbols.js";
import { collared, inSlot, nameText, rectangle } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";

const sample = (...words) => symbol({ facing: 1 }, words);
const full = (...words) => symbol({ facing: 1, length: 72 }, ["proceed", ...words]);
const ofKind = (kind, ...words) => symbol({ facing: 1, kind }, words);

/** Only a main signal has balises and a radio, and one that never clears cannot be held. */
function takes({ kind, verb, names }, name) {
  if (kind !== "signal" || !names.includes(name)) return false;
  const signal = store.diagram.signals[name];
  if (verb === "hold") return signal.kind !== "limit" && !signal.fixed;
  return !["shunting", "distant", "limit"].includes(signal.kind);
}

/** In a small diagram a signal gives its mast's room to its name, and its head is drawn plain. */
function picture(plate, { signals }) {
  const signal = signals[plate.name];
  const { facing, length, kind, fixed } = signal;
  const isPlain = !fixed && !["distant", "limit"].includes(kind);
  const [isLow, width] = [kind === "shunting", plate.box[2]];
  const head = isLow ? 17 : 30;
  const plain = (words) =>
    svg(
      "g",
      { transform: `translate(${facing * (length / 2 - head + 2)}) scale(2)` },
      smallSignal(words.filter((word) => word !== "held"), facing, isLow),
    );
  return {
    room: isPlain ? Math.min((width - head - 2) / (width - length), 2) : 0,
    growsFrom: facing > 0 ? "right" : "left",
    slide: isPlain ? facing * (length - head - 2) : 0,
    draw: (words, _, isSmall) =>
      inSlot(plate, "signal", [
        isSmall && isPlain ? plain(words) : symbol(signal, words),
        words.includes("asked") && pendingFrame(facing * (length - width) / 2, width),
      ]),
  };
}

const pendingFrame = (middle, width) => rectangle("pending", [middle - width / 2, -9, width, 18], 3);

export default {
  name: "signal",
  symbol,
  layer: 6,
  picture,
  heading: () => t("signal.signals", "Signals"),
  legend: () => [
    [sample("stop"), t("signal.stop", "Stop")],
    [symbol({ facing: 1, fixed: true }, []), t("signal.fixed", "Always at stop; it faces an end")],
    [sample("proceed", "G"), t("signal.caution", "Proceed; the next signal is at stop")],
    [sample("proceed", "V"), t("signal.proceed", "Proceed")],
    [sample("proceed", "RV"), t("signal.diverging", "Proceed over a diverging route (RG, RV)")],
    [
      sample("proceed", "GV", "GV60"),
      t("signal.next_diverges", "The next route diverges, at this speed"),
    ],
    [full("RGG"), t("signal.to_buffer", "Proceed to a buffer stop (GG, RGG)")],
    [
      full("Gx"),
      t("signal.flashing_yellow", "Flashing yellow: a stop follows soon after the next signal"),
    ],
    [
      full("RGV", "RGV60"),
      t("signal.both_diverge", "This route diverges, and the next at this speed"),
    ],
    [full("RG", "rappel_100"), t("signal.rappel", "Rappel: one bar for 60 km/h, two for 100")],
    [ofKind("distant", "proceed", "G"), t("signal.distant", "Distant signal")],
    [ofKind("shunting", "stop"), t("signal.low_stop", "Low signal at stop")],
    [ofKind("shunting", "proceed"), t("signal.low_proceed", "Low signal at proceed")],
    [
      ofKind("shunting", "proceed", "with_train"),
      t("signal.low_with_train", "Low signal clear for a train"),
    ],
    [ofKind("limit"), t("signal.limit", "Limit of shunting")],
    [collared("H1"), t("signal.held", "Held at stop")],
    [sample("stop", "steady"), t("desk.steady_light", "Steady light")],
    [sample("stop", "flashing"), t("desk.flashing_light", "Flashing light")],
    [
      [sample("stop", "asked"), pendingFrame(0, 54)],
      t("signal.asked", "Light asked for; it will come on by itself"),
    ],
    [
      symbol({ facing: 1, board: true }, ["proceed"]),
      t("signal.board", "Marker board with an authority"),
    ],
    [
      [["stop"], ["proceed", "G"], ["proceed", "V"]].map((words, index) =>
        svg(
          "g",
          { transform: `translate(${24 * index - 33}) scale(1.4)` },
          smallSignal(words, 1),
        ),
      ),
      t("signal.plain", "Zoomed out: stop, proceed with yellow, proceed with green"),
    ],
    [
      svg("g", { "data-words": "scmt_excluded" }, nameText("H1")),
      t("signal.scmt_excluded", "SCMT excluded"),
    ],
  ],
  restrictions: ["held", "scmt_excluded"],
  takes,
  commands: () => ({
    "hold SIGNAL on": t("signal.hold", "Hold at stop"),
    "hold SIGNAL off": t("signal.unhold", "End the hold"),
    "revoke SIGNAL REF": t("signal.revoke", "Record the revocation (ETCS L2)"),
  }),
  routes: (name) =>
    activeRoutes().filter(({ origin, low_signals }) => [origin, ...low_signals].includes(name)),
  idleRoutes: (name) => routesFrom(name).filter((route) => !route.state),
  chains: chainsFrom,
  drawer: { rank: 5, title: () => t("signal.signals", "Signals") },
  field: {
    SIGNAL: (name) => [
      item(t("signal.place_train", "Place a train"), `train ${freeTrainName()} at ${name}`),
      fault(
        "balise",
        name,
        t("signal.fail_balises", "Fail the balises"),
        t("signal.repair_balises", "Repair the balises"),
      ),
    ],
    BOARD: (name) => [
      fault(
        "radio",
        name,
        t("signal.fail_radio", "Fail the radio"),
        t("signal.repair_radio", "Repair the radio"),
      ),
    ],
    PROVED: (name) => [
      fault(
        "lamp",
        `${name} red`,
        t("signal.fail_red_lamp", "Fail the red lamp"),
        t("signal.repair_red_lamp", "Repair the red lamp"),
      ),
      fault(
        "lamp",
        `${name} yellow`,
        t("signal.fail_yellow_lamp", "Fail the yellow lamp"),
        t("signal.repair_yellow_lamp", "Repair the yellow lamp"),
      ),
      fault(
        "lamp",
        `${name} green`,
        t("signal.fail_green_lamp", "Fail the green lamp"),
        t("signal.repair_green_lamp", "Repair the green lamp"),
      ),
    ],
  },
};
