// The meaning of each symbol, drawn by the code that draws the diagram, and the keys.

import { t } from "./core/language.js";
import { openLegend } from "./core/legend.js";
import { store } from "./core/store.js";
import { foldLegend } from "./diagram/folding.js";
import { trainLegend } from "./diagram/trains.js";
import { KINDS } from "./kinds/index.js";

function groups() {
  const found = [];
  for (const { heading, legend } of KINDS) {
    if (heading) found.push([heading()]);
    found.at(-1).push(...legend());
  }
  found[0].push(foldLegend());
  if (store.training) found.push([t("training.trains", "Emulated trains"), ...trainLegend()]);
  return found;
}

const keys = () => [
  ["/", t("legend.keyboard_command", "Command line; Tab completes, ↑ recalls")],
  ["← ↑ → ↓", t("legend.keyboard_move", "Move between elements")],
  ["Enter", t("legend.keyboard_select", "Look at it; origin, then destination")],
  ["Ctrl+Enter", t("legend.keyboard_set", "Set the route to this destination; or Ctrl+click")],
  ["M", t("legend.keyboard_menu", "The element's commands")],
  ["S", t("sound.keyboard", "Silence the alarm")],
  ["Esc", t("legend.keyboard_escape", "Give up the route or menu")],
  ["+ − 0", t("legend.keyboard_zoom", "Zoom in, out, and fit")],
  ["F", t("legend.keyboard_whole", "Give the diagram the whole screen, and back")],
];

export const showLegend = () => openLegend(groups(), keys());
