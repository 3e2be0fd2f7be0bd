// The kinds of element, in the legend's order. Each module declares, as far as it has them:
//
//   name       the kind, as the API names it
//   symbol     draws one from its words; every state has a shape or letter, not only a colour
//   picture    for each of the diagram's plates of kind `plate`: what `Drawn` needs; high `layer`s on top
//   shownAt    the elements that may stand for one in the diagram, if not itself
//   legend     its rows, as [picture, meaning]; a `heading` begins a new column
//   commands   the menu's label for each command pattern; `takes` picks them, if not by kind and name
//   liesIn     an element whose commands its menu offers too
//   restrictions  the words that put one on the list of standing restrictions
//   routes     the routes now set that its menu offers, and `idleRoutes` those that could be
//   chains     the chains that its menu offers
//   related    the elements that the inspector links to
//   detail     what the inspector shows of one above its wires
//   field      the instructor's actions, by the emulator's list of names; `drawer` is their group
//   carries    a kind of which each element may have one, under its own name

import { blockSection, blockSignal } from "./block.js";
import crossing from "./crossing.js";
import key from "./key.js";
import line from "./line.js";
import point from "./point.js";
import route from "./route.js";
import section from "./section.js";
import signal from "./signal.js";
import station from "./station.js";
import zone from "./zone.js";

export const KINDS = [
  ...[section, route, zone, signal, point, key],
  ...[line, blockSection, blockSignal, crossing, station],
];

/** What has no module, such as a buffer stop, declares nothing. */
export const kindOf = (name) => KINDS.find((kind) => kind.name === name) ?? {};
