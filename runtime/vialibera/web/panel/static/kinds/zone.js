import { t } from "../core/language.js";
import { wordsOf } from "../core/store.js";
import { inSlot, path, rail, straight } from "../diagram/symbols.js";
import key, { keyNote } from "./key.js";

const symbol = (outline, style = "band") => path(style, outline);

export default {
  name: "zone",
  symbol,
  layer: 1,
  picture: (plate, { zones, pieces }) => ({
    read: () => wordsOf("key", plate.name),
    draw: (_, keyWords) => [
      symbol(zones[plate.name].map((name) => pieces.get(name).outline).join("")),
      inSlot(plate, "key", key.symbol(keyWords)),
    ],
    note: keyNote,
  }),
  legend: () => [
    [
      [symbol(straight, "band excluded"), rail(straight, "free")],
      t("zone.excluded", "Zone excluded"),
    ],
  ],
  restrictions: ["excluded"],
  commands: () => ({
    "exclude ZONE": t("zone.exclude", "Exclude"),
    "include ZONE": t("zone.include", "Include"),
    "handover ZONE REF": t("zone.handover", "Record the handover of the keys"),
  }),
  related: (name) => [["key", name]],
  carries: key,
};
