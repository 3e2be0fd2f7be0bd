// What the top bar says of the station, live or played back. Each gives [level, text].

import { t, word } from "./core/language.js";
import { elementsOf, shows, wordsOf } from "./core/store.js";

/** The worst that is true of the runtime. It is "running" only if all is well. */
export function runtimeState({ down, total }, isHalted = false) {
  const has = (state) => shows("station", "runtime", state);
  if (isHalted || has("halted")) return ["grave", word("station", "halted")];
  if (down > 0 && down === total) return ["grave", t("header.all_down", "all devices down")];
  if (down) return ["grave", t("header.some_down", "{down} of {total} devices down", { down, total })];
  const waiting = ["unconfirmed", "starting"].find(has);
  return [waiting ? "caution" : "", word("station", waiting ?? "running")];
}

/** Of the regime or the keys. */
export function stationState(name) {
  const doubt = name === "keys" && shows("station", name, "proved") && keysInDoubt();
  return doubt ? ["caution", doubt] : ["", word("station", wordsOf("station", name)[0] ?? "?")];
}

/** The circuit is `proved` while no proving is under way, which says nothing of each key. */
function keysInDoubt() {
  const keys = [...elementsOf("key").values()];
  const [unknown, faulty] = ["unknown", "faulty"].map(
    (state) => keys.filter((words) => words.includes(state)).length,
  );
  if (unknown) return t("header.keys_unknown", "{count} unknown", { count: unknown });
  return faulty > 0 && t("header.keys_faulty", "{count} faulty", { count: faulty });
}
