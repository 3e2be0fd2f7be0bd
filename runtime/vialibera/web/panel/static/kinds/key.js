import { svg } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { store } from "../core/store.js";
import { path, text } from "../diagram/symbols.js";
import { fault, item } from "../instructor/plant.js";

const OWNERS = ["point", "zone"];
const KEY_MARKS = { out: "↑", faulty: "!", unknown: "?", released: "" };

/** A key that is held in its unit is not shown. */
function symbol(words) {
  const state = Object.keys(KEY_MARKS).find((word) => words.includes(word));
  const [isWanted, isUnderWork] = [words.includes("wanted"), words.includes("work")];
  if (!state && !isWanted && !isUnderWork) return null;
  return svg(
    "g",
    { class: `key ${state ?? "held"}` },
    svg("circle", { cx: -2, cy: -3.6, r: 3 }),
    path("", "M-2 -0.6V7M-2 3H1M-2 6H1"),
    isUnderWork && path("", "M-7 9.5H10"),
    text(isWanted ? "sign blink" : "sign", 6.5, isWanted ? "↓" : (KEY_MARKS[state] ?? "")),
  );
}

export const isKeyAtRest = (words) =>
  words.includes("held") && !words.includes("work") && !words.includes("wanted");

/** What its owner's tooltip says of it. */
export const keyNote = (words) =>
  words.length > 0 &&
  !isKeyAtRest(words) &&
  `${word("kind", "key")} ${words.map((x) => word("key", x)).join(", ")}`;

const owners = (name) => OWNERS.map((kind) => [kind, name]);

export default {
  name: "key",
  symbol,
  shownAt: owners,
  legend: () => [
    [symbol(["released"]), t("key.freed", "Key freed")],
    [symbol(["out", "work"]), t("key.out", "Key out; underlined, for work")],
    [symbol(["out", "wanted"]), t("key.asked_back", "Key asked back")],
    [symbol(["faulty"]), t("key.faulty", "Key faulty (!) or unknown (?)")],
  ],
  restrictions: ["work"],
  takes: ({ kind, names }, name) => OWNERS.includes(kind) && names.includes(name),
  related: owners,
  drawer: { rank: 2, title: () => t("key.keys", "Keys"), place: (name) => store.plant.keys[name] },
  field: {
    KEY: (name) => [
      item(t("key.take_key", "Take the key"), `take ${name}`),
      item(t("key.return_key", "Return the key"), `return ${name}`),
      item(t("key.break_tl_seal", "Break the Tl seal"), `tl ${name}`),
      fault(
        "key",
        name,
        t("key.fail_key_unit", "Fail the key unit"),
        t("key.repair_key_unit", "Repair the key unit"),
      ),
    ],
  },
};
