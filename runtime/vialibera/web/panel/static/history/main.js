// The history: the panel's page opened as `?history`. Its picture is of the past and its alarms are live.

import { request } from "../core/api.js";
import { button, byId, html, show, sleep } from "../core/dom.js";
import { said, t, word } from "../core/language.js";
import { startLink } from "../core/link.js";
import { changed, store, watch, wordsOf } from "../core/store.js";
import { startDiagram } from "../diagram/view.js";
import { commonSwitches, startFrame } from "../frame.js";
import { startTraining } from "../instructor/training.js";
import { showLegend } from "../legend.js";
import { startAlarms } from "../lists/alarms.js";
import { askForToken } from "../sign-in.js";
import { stationSource } from "../source.js";
import { runtimeState, stationState } from "../station-state.js";
import { startEvents } from "./events.js";
import { past, startPlayer } from "./player.js";
import { startSearch } from "./search.js";
import { dayAndTime } from "./times.js";
import { startTransport } from "./transport.js";

const EXERCISE_EVERY_MS = 1000;

/** Of all that the station says now, only its alarms and its health are kept. */
const liveSource = {
  path: "station",
  describe(station) {
    const isFirst = !store.station;
    store.user = station.user;
    store.station ??= station;
    changed("station");
    if (isFirst) startPlayer().then(startSearch);
    if (isFirst && station.training) followExercise();
    return true;
  },
  forget() {},
  takeChange() {},
  takeHeartbeat: stationSource.takeHeartbeat,
};

/** An exercise runs on while its trainee looks back. Its trains stay off the past's picture. */
async function followExercise() {
  startTraining();
  for (;;) {
    const { status, body } = store.live ? await request("training") : {};
    store.training = status === 200 ? { demo: body.demo, trains: [] } : null;
    changed("plant");
    await sleep(EXERCISE_EVERY_MS);
  }
}

/** It never returns, so nothing that commands is ever started. */
export async function runHistory() {
  document.body.classList.add("history");
  const [picture, alarms] = [byId("picture"), byId("alarms")];
  picture.append(html("p", { id: "no-picture" }));
  byId("desk").replaceChildren(
    picture,
    html("section", { id: "transport" }),
    html(
      "section",
      { id: "history", class: "pane" },
      html("form", { id: "search" }),
      html("div", { id: "found", class: "body", tabindex: 0 }),
    ),
    alarms,
  );
  alarms.classList.add("live-only");
  startFrame(showLegend, backToLive, warning);
  startDiagram();
  startAlarms();
  startTransport();
  startEvents();
  watch(["past"], showHeader);
  watch(["enlarged"], () => (byId("desk").dataset.enlarged = store.enlarged ?? ""));
  await startLink(liveSource, askForToken);
}

const backToLive = () => location.assign(location.pathname);

function warning() {
  if (store.halted) {
    const cause = said(store.halted);
    return ["grave", t("history.halted_now", "NOW: the station is HALTED: {cause}.", { cause })];
  }
  return null;
}

function showHeader() {
  const notLive = t("history.not_live", "PLAYBACK, not live");
  const name = store.station?.name ?? "vialibera";
  document.title = `${notLive} · ${name}`;
  show(byId("station-name"), name);
  byId("picture").dataset.mark = notLive;
  byId("alarms").dataset.mark = t("history.live", "LIVE");
  const down = Object.values(past.devicesUp).filter((isUp) => !isUp).length;
  const stateChip = (name) => {
    const [first] = wordsOf("station", name);
    const [level, text] =
      name === "runtime"
        ? runtimeState({ down, total: store.station?.device_count ?? "?" })
        : stationState(name);
    const options = { id: `chip-${name}`, class: `chip ${level}`, "data-word": !level && first };
    // The past must never say "running" in the top bar.
    const isShown = Boolean(first) && (name !== "runtime" || level !== "");
    return isShown && html("span", options, html("small", word("station", name)), text);
  };
  show(
    byId("chips"),
    html(
      "span",
      { id: "playback" },
      html("small", notLive),
      html("time", past.timeMs === null ? "…" : dayAndTime(past.timeMs)),
    ),
    button(t("history.back", "Back to live"), backToLive, { id: "to-live", class: "primary" }),
    ["regime", "keys", "runtime"].map(stateChip),
  );
  show(byId("switches"), commonSwitches(showLegend));
}
