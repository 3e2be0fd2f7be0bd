// The sections and signals of the block. In the diagram they belong to their keeper's line end.

import { html, svg } from "../core/dom.js";
import { elementName, t, word } from "../core/language.js";
import { select, store, wordsOf } from "../core/store.js";
import { blockStyle, smallSignal } from "../diagram/block-symbols.js";
import { rail, rectangle, straight, text } from "../diagram/symbols.js";

const SECTION_LENGTH = 96;

const lineEnds = (name) =>
  Object.entries(store.diagram.joins)
    .filter(([, join]) => join.sections.includes(name) || Object.hasOwn(join.signals, name))
    .map(([end]) => ["line", end]);

const ofItsLine = { shownAt: lineEnds, related: lineEnds };

export const blockSection = {
  name: "block_section",
  symbol: (words, d = straight) => rail(d, blockStyle(words)),
  ...ofItsLine,
  legend: () => [
    [rail(straight, "occupied"), t("block.section", "Block section, in its line end's pane")],
  ],
};

export const blockSignal = {
  name: "block_signal",
  symbol: smallSignal,
  ...ofItsLine,
  legend: () => [
    [smallSignal(["stop"], 1), t("block.signal_stop", "Block signal at stop")],
    [smallSignal(["proceed", "V"], 1), t("block.signal_proceed", "Block signal at proceed")],
    [smallSignal(["dark"], 1), t("block.signal_dark", "Block signal dark, against the direction")],
  ],
};

function inspectable(kind, name, [x, y], reach, picture) {
  const words = wordsOf(kind, name);
  const label = `${elementName(kind, name)}: ${words.map((x) => word(kind, x)).join(", ")}`;
  return svg(
    "g",
    { class: "part", "data-name": name, "data-words": words.join(" "), "aria-label": label },
    { role: "button", transform: `translate(${x} ${y})`, onclick: () => select(kind, name) },
    svg("title", label),
    rectangle("reach", reach),
    picture(words),
  );
}

/** The track beyond a line end, as it lies in the diagram: `outwards` is 1 to the right. */
export function trackBeyond({ track, neighbour, block, sections, signals }, outwards) {
  const names = { track, neighbour };
  const caption =
    block === "automatic"
      ? t("block.automatic", "Track {track} to {neighbour}, with automatic block.", names)
      : t("block.axle_counter", "Track {track} to {neighbour}, with an axle counter.", names);
  const elsewhere = t("block.kept_there", "Its sections are on the rack of {neighbour}.", names);
  if (sections.length === 0) return html("section", { id: "block" }, `${caption} ${elsewhere}`);

  const [width, half] = [sections.length * SECTION_LENGTH, SECTION_LENGTH / 2];
  const middle = (name) => outwards * (sections.indexOf(name) * SECTION_LENGTH + half - width / 2);
  const section = (name, index) =>
    inspectable("block_section", name, [middle(name), 0], [-half, -20, 2 * half, 40], (words) => [
      blockSection.symbol(words, `M${2 - half} 0H${half - 2}`),
      svg("g", { transform: "translate(0 -15)" }, text("name", 0, index + 1)),
    ]);
  const signal = ([name, { section: guarded, outward }]) => {
    const facing = outward ? outwards : -outwards;
    const at = [middle(guarded) - facing * (half + 18), -facing * 16];
    return inspectable("block_signal", name, at, [facing * 9 - 20, -16, 40, 32], (words) =>
      svg("g", { transform: "scale(1.4)" }, smallSignal(words, facing)),
    );
  };
  return html(
    "section",
    { id: "block" },
    html("p", caption),
    svg(
      "svg",
      { class: "symbols", width, height: 64, viewBox: `${-width / 2} -32 ${width} 64` },
      sections.map(section),
      Object.entries(signals).map(signal),
    ),
  );
}
