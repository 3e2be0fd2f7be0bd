// What the instructor can do to one element; the drawer and the element's menu both offer it.

import { t } from "../core/language.js";
import { store } from "../core/store.js";
import { freeTrainName, hasFailed, namesOf, perform } from "./plant.js";

const item = (label, step) => ({ label, hint: step, run: () => perform(`field ${step}`) });

const fault = (kind, name, fail, repair) =>
  hasFailed(kind, name)
    ? item(repair, `repair ${kind} ${name}`)
    : item(fail, `fail ${kind} ${name}`);

const ACTIONS = {
  ENTRY: (name) => [item(t("Send a train"), `train ${freeTrainName()} from ${name}`)],
  SIGNAL: (name) => [
    item(t("Place a train"), `train ${freeTrainName()} at ${name}`),
    fault("balise", name, t("Fail the balises"), t("Repair the balises")),
  ],
  KEY: (name) => [
    item(t("Take the key"), `take ${name}`),
    item(t("Return the key"), `return ${name}`),
    item(t("Break the Tl seal"), `tl ${name}`),
    fault("key", name, t("Fail the key unit"), t("Repair the key unit")),
  ],
  POINT: (name) => [
    item(t("Crank to normal"), `crank ${name} normal`),
    item(t("Crank to reverse"), `crank ${name} reverse`),
    fault("point", name, t("Fail the point"), t("Repair the point")),
  ],
  HYDRAULIC: (name) => [
    store.plant.keys[name] === "turned"
      ? item(t("Take the key from Tch/Mm"), `unturn ${name}`)
      : item(t("Turn the key in Tch/Mm"), `turn ${name}`),
    item(t("Handle to normal"), `handle ${name} normal`),
    item(t("Handle to reverse"), `handle ${name} reverse`),
  ],
  SECTION: (name) => [
    item(t("Occupy"), `occupy ${name}`),
    item(t("Vacate"), `vacate ${name}`),
    fault("section", name, t("Fail the track circuit"), t("Repair the track circuit")),
  ],
  CROSSING: (name) => [fault("crossing", name, t("Fail the crossing"), t("Repair the crossing"))],
  LINE: (name) => [fault("line", name, t("Fail the block"), t("Repair the block"))],
  BOARD: (name) => [fault("radio", name, t("Fail the radio"), t("Repair the radio"))],
  PROVED: (name) => [
    fault("lamp", `${name} red`, t("Fail the red lamp"), t("Repair the red lamp")),
    fault("lamp", `${name} yellow`, t("Fail the yellow lamp"), t("Repair the yellow lamp")),
    fault("lamp", `${name} green`, t("Fail the green lamp"), t("Repair the green lamp")),
  ],
  DEVICE: (name) => [fault("link", name, t("Cut the link"), t("Restore the link"))],
};

// The emulator's lists of names in which an element of each kind may be found.
const LISTS = {
  line: ["ENTRY", "LINE"],
  signal: ["SIGNAL", "BOARD", "PROVED"],
  point: ["KEY", "POINT", "HYDRAULIC"],
  key: ["KEY"],
  zone: ["KEY"],
  section: ["SECTION"],
  crossing: ["CROSSING"],
};

export const actions = (lists, name) =>
  lists.filter((list) => namesOf(list).includes(name)).flatMap((list) => ACTIONS[list](name));

export function fieldMenu(kind, name) {
  const items = actions(LISTS[kind] ?? [], name);
  return items.length > 4 ? [{ label: t("In the field"), items }] : items;
}
