// The V422 story: a maintainer needs one point's key while trains run elsewhere.
// A step says what will happen, does it, and tells the outcome only once `seen` holds.

import { t } from "../core/language.js";
import { shows, store } from "../core/store.js";

export const CIRCUITS = ["none", "provisional", "definitive"];

/** A motor point and a plain route that has no need of it, or nothing if there is no such pair. */
export function cast() {
  const { routes, wires } = store.station;
  const points = store.diagram.pieces
    .map(({ name }) => name)
    .filter((name) => `point.${name}.drive_normal` in wires)
    .sort((one, other) => (`key.${one}.turned` in wires) - (`key.${other}.turned` in wires));
  const effort = ([, route]) =>
    Object.values(route.needs).filter((lie) => lie === "reverse").length +
    (route.ends_at !== "signal");
  for (const [route, { origin, needs }] of Object.entries(routes).sort(
    (a, b) => effort(a) - effort(b),
  )) {
    const point = points.find((name) => !Object.hasOwn(needs, name));
    if (point) return { point, route, signal: origin };
  }
  return null;
}

export function chapter(circuit, names) {
  const { point, route, signal } = names;
  const keyShows = (word) => shows("key", point, word);
  const isClear = () => shows("signal", signal, "proceed");

  const lendKey = {
    text: t(
      "story.lend_key",
      "The maintainer must work on point {point}. You free its key under form M45, and it is taken.",
      names,
    ),
    does: [`work ${point} on M45-17`, () => keyShows("released"), `field take ${point}`],
    look: ["key", point],
    seen: () => keyShows("out"),
    outcome: t("story.key_lent", "The key is out, and known to be out for work."),
  };
  const runTrain = {
    text: t("story.train_due", "A train is due on {route}, which does not need that point.", names),
    does: [`set ${route}`],
    look: ["signal", signal],
    seen: isClear,
    outcome: t(
      "story.traffic_goes_on",
      "Signal {signal} clears: traffic goes on during the work.",
      names,
    ),
  };
  const useMd = {
    text: t(
      "story.use_md",
      "Later you cancel the route, free the other keys with MD for a moment, and end MD.",
    ),
    does: [
      `cancel ${route}`,
      () => shows("route", route, "idle"),
      "md on",
      () => shows("station", "keys", "md"),
      "md off",
    ],
    look: ["station", "keys"],
  };
  const setAgain = {
    text: t("story.set_again", "You set {route} again.", names),
    does: [`set ${route}`],
    look: ["signal", signal],
  };
  const heldBy = (rule) => ({ seen: () => shows("route", route, "locked"), why: rule });
  const returnKey = {
    text: t("story.return_key", "The maintainer breaks off the work and puts the key back."),
    does: [`field return ${point}`],
    look: ["signal", signal],
    seen: isClear,
  };

  const chapters = {
    none: [
      {
        text: t(
          "story.ask_key",
          "The maintainer must work on point {point}, and asks you for its key.",
          names,
        ),
        does: [`work ${point} on M45-17`],
        refusedBy: "V422-1",
        look: ["key", point],
        outcome: t(
          "story.key_refused",
          "Refused: the unmodified circuit cannot free a key for work.",
        ),
      },
      {
        text: t(
          "story.break_seal",
          "So the maintainer breaks the seal of the Tl button and takes the key.",
        ),
        does: [`field tl ${point}`],
        look: ["key", point],
        seen: () => keyShows("faulty"),
        outcome: t("story.key_faulty", "The key counts as faulty, and raises an alarm."),
      },
      {
        ...runTrain,
        ...heldBy("V422-1"),
        outcome: t(
          "story.station_stopped",
          "The route locks, but the signal stays at stop. One key stops the whole station.",
        ),
      },
      {
        ...returnKey,
        outcome: t(
          "story.clears_at_last",
          "Only now does the signal clear. This is what Schema V422 was made to end.",
        ),
      },
    ],
    provisional: [
      lendKey,
      runTrain,
      {
        ...useMd,
        seen: () => keyShows("wanted"),
        outcome: t(
          "story.asked_back",
          "The circuit must now prove all keys together, so key {point} is asked back. An artificial release or a flashing movement does the same.",
          names,
        ),
      },
      {
        ...setAgain,
        ...heldBy("V422-3"),
        outcome: t("story.proving", "No signal clears while the keys are being proved."),
      },
      {
        ...returnKey,
        outcome: t(
          "story.proved",
          "The keys are proved and the signal clears. The key may be taken again.",
        ),
      },
    ],
    definitive: [
      lendKey,
      runTrain,
      {
        ...useMd,
        seen: () => shows("station", "keys", "proved") && !keyShows("wanted"),
        outcome: t("story.none_asked_back", "Keys are proved one by one, so none is asked back."),
      },
      {
        ...setAgain,
        seen: () => isClear() && keyShows("out"),
        outcome: t("story.key_kept", "The signal clears while the maintainer keeps the key."),
      },
      {
        text: t("story.end_work", "The work is done. The key comes back, and you end the work."),
        does: [`field return ${point}`, () => !keyShows("out"), `work ${point} off`],
        look: ["key", point],
        seen: () => keyShows("held"),
        outcome: t("story.key_held", "The key is held again, and no train waited for it."),
      },
    ],
  };
  return chapters[circuit];
}
