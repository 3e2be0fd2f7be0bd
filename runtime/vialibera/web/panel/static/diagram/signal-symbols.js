// The symbols of signals. One on a mast lies along the track, with its top lamp foremost.

import { svg } from "../core/dom.js";
import { path, rectangle, text } from "./symbols.js";

const LAMP_COLOURS = { R: "red", G: "yellow", V: "green" };
const LAMP_PITCH = 15;
// The lamps from the top, then `x` for a flashing yellow or the speed that is announced.
const ASPECT = /^(R?(?:GV|GG|G|V))(x|\d*)$/;
const RHYTHMS = {
  x: { G: "blink" },
  60: { G: "blink", V: "blink" },
  100: { G: "blink", V: "blink late" },
};

export function signalSymbol(signal, words) {
  const mirrored = (...parts) => svg("g", { transform: `scale(${signal.facing} 1)` }, parts);
  if (signal.kind === "limit") return limit();
  if (signal.kind === "shunting") return mirrored(lowSignal(words));
  // Until the runtime halts a distant signal has an aspect. With every wire off it is yellow.
  const isUnfed = signal.kind === "distant" && words.includes("stop");
  return onAMast(signal, isUnfed ? ["proceed", "G"] : words, mirrored);
}

const limit = () =>
  svg(
    "g",
    { class: "limit" },
    path("", "M-3.5 8V-3.5L0 -8L3.5 -3.5V8Z"),
    path("bands", "M-3.5 -2H3.5M-3.5 3.5H3.5"),
  );

/** It is drawn upright, so that its two lights lie as the driver sees them. */
function lowSignal(words) {
  const state = ["proceed", "stop"].find((word) => words.includes(word));
  const second = { stop: [7.3, 3.6], proceed: [-0.7, -3.8] }[state];
  const lights = second && [[-0.7, 3.6], second].map(([cx, cy]) => svg("circle", { cx, cy, r: 3 }));
  const style = `low ${state ?? "dark"} ${words.includes("with_train") ? "with-train" : ""}`;
  return [
    path("mast", "M-12 -4V4M-12 0H-5"),
    svg("g", { class: style }, path("", "M-5 -8H2Q11 -6 11.8 3V8H-5Z"), lights),
  ];
}

function onAMast({ facing, board, fixed, kind, length = 50 }, words, mirrored) {
  const has = (word) => words.includes(word);
  const [foot, head] = [1 - length / 2, length / 2 - 8];
  const lamp = (x, name, ...marks) =>
    svg("g", { class: `lamp ${name}` }, svg("circle", { cx: x * facing, r: 7.2 }), marks);
  const bar = `M${head - 1.5} -5h3V5h-3Z`;
  const parts = [
    mirrored(
      path("mast", `M${foot} -6V6M${foot} 0H${head - 7}`),
      kind === "distant" && path("mast striped", `M${foot + 4} 0H${head - 8}`),
    ),
  ];

  if (board) {
    const name = has("proceed") ? "green" : has("stop") || fixed ? "red" : "dark";
    const mark = has("proceed") ? "M13 -4.5L22 0L13 4.5Z" : bar;
    const face = mirrored(path("", "M10 -7H24V7H10Z"), path("mark", mark));
    parts.push(svg("g", { class: `lamp ${name}` }, face));
  } else if (has("proceed")) {
    // `GV60` comes with its parent `GV`, and says more.
    const [aspect] = words.filter((word) => ASPECT.test(word)).sort((a, b) => b.length - a.length);
    const [, letters = "?", form] = ASPECT.exec(aspect) ?? [];
    [...letters].forEach((letter, index) => {
      const x = head - LAMP_PITCH * index;
      const name = `${LAMP_COLOURS[letter] ?? "dark"} ${RHYTHMS[form]?.[letter] ?? ""}`;
      parts.push(lamp(x, name, text("letter", x * facing, letter)));
    });
    const bars = has("rappel_100") ? "m-1.8 0v10m3.6 0v-10" : has("rappel_60") && "v10";
    const under = head - LAMP_PITCH * letters.length + 3;
    if (bars) {
      const housing = rectangle("housing", [under - 4, -7, 8, 14]);
      parts.push(mirrored(housing, path("rappel", `M${under} -5${bars}`)));
    }
    if (form) parts.push(text("speed", (foot + 9) * facing, form));
  } else if (has("stop") || fixed) {
    parts.push(lamp(head, fixed ? "fixed" : "red", mirrored(path("mark", bar))));
  } else {
    parts.push(lamp(head, "dark", text("letter", head * facing, "?")));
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
