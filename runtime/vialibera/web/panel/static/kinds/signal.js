import { svg } from "../core/dom.js";
import { t } from "../core/language.js";
import { activeRoutes, routesFrom } from "../core/store.js";
import { inSlot, nameText, path, rectangle, text } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";

const LAMP_COLOURS = { R: "red", G: "yellow", V: "green" };

function symbol({ facing, board, fixed }, words) {
  const mirrored = (...parts) => svg("g", { transform: `scale(${facing} 1)` }, parts);
  const has = (word) => words.includes(word);
  const lamp = (x, name, ...marks) =>
    svg("g", { class: `lamp ${name}` }, svg("circle", { cx: x * facing, r: 7.2 }), marks);
  const parts = [mirrored(path("mast", "M-24 -6V6M-24 0H10"))];

  if (board) {
    const name = has("proceed") ? "green" : has("stop") || fixed ? "red" : "dark";
    const mark = has("proceed") ? "M13 -4.5L22 0L13 4.5Z" : "M15.5 -5H18.5V5H15.5Z";
    const face = mirrored(path("", "M10 -7H24V7H10Z"), path("mark", mark));
    parts.push(svg("g", { class: `lamp ${name}` }, face));
  } else if (has("proceed")) {
    const aspect = words.find((word) => /^(R?[GV]|GV\d*)$/.test(word)) ?? "?";
    const speed = words.find((word) => /^GV\d/.test(word))?.slice(2);
    const rhythms = { 60: ["blink", "blink"], 100: ["blink", "blink late"] }[speed] ?? ["", ""];
    [...aspect.slice(0, 2)].forEach((letter, index) => {
      const x = 17 - 15 * index;
      const name = `${LAMP_COLOURS[letter] ?? "dark"} ${rhythms[index]}`;
      parts.push(lamp(x, name, text("letter", x * facing, letter)));
    });
    if (speed) parts.push(text("speed", -14 * facing, speed));
  } else if (has("stop") || fixed) {
    parts.push(lamp(17, fixed ? "fixed" : "red", mirrored(path("mark", "M15.5 -5H18.5V5H15.5Z"))));
  } else {
    parts.push(lamp(17, "dark", text("letter", 17 * facing, "?")));
  }

  if (["steady", "flashing", "asked"].some(has)) {
    const light = has("flashing") ? "white blink" : has("steady") ? "white" : "asked";
    const dots = [-10, -1].map((cx) => svg("circle", { cx, r: 3.2 }));
    parts.push(
      mirrored(
        rectangle(has("flashing") ? "housing broken" : "housing", [-16, -6, 21, 12]),
        svg("g", { class: light }, dots),
      ),
    );
  }
  return parts;
}

const sample = (...words) => symbol({ facing: 1 }, words);

export default {
  name: "signal",
  symbol,
  layer: 6,
  picture: (plate, { signals }) => ({
    draw: (words) => inSlot(plate, "signal", symbol(signals[plate.name], words)),
  }),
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
    [sample("stop", "steady"), t("desk.steady_light", "Steady light")],
    [sample("stop", "flashing"), t("desk.flashing_light", "Flashing light")],
    [sample("stop", "asked"), t("signal.asked", "Light asked for, and not yet on")],
    [
      symbol({ facing: 1, board: true }, ["proceed"]),
      t("signal.board", "Marker board with an authority"),
    ],
    [
      svg("g", { "data-words": "scmt_excluded" }, nameText("H1")),
      t("signal.scmt_excluded", "SCMT excluded"),
    ],
  ],
  commands: () => ({
    "revoke SIGNAL REF": t("signal.revoke", "Record the revocation (ETCS L2)"),
  }),
  routes: (name) => activeRoutes().filter((route) => route.origin === name),
  idleRoutes: (name) => routesFrom(name).filter((route) => !route.state),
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
