// Walks through the story under each circuit, on the running station.

import { answered } from "../commands/send.js";
import { request } from "../core/api.js";
import { button, html, sleep } from "../core/dom.js";
import { t, word } from "../core/language.js";
import { goTo, nothing } from "../core/parts.js";
import { changed, set, shows, store, watch } from "../core/store.js";
import { isSure, perform, refreshPlant, restartWarning } from "./plant.js";
import { CIRCUITS, cast, chapter } from "./story.js";

const PATIENCE_MS = 60_000;

// `done` counts the steps whose outcome was seen; the circuit is null before the first chapter.
const progress = { circuit: null, done: 0, isBusy: false, hasFailed: false };

/** An instructor gives no commands, so only the demo can play the dispatcher's part for one. */
export const hasTour = () => store.user.role !== "instructor" || demoCircuitsNow() !== null;

// Each time that the tour is opened, it asks before its first restart.
let mayRestart = false;
watch(["drawer"], () => (mayRestart &&= store.drawer === "tour"));

export function tour() {
  const names = cast();
  if (!names)
    return nothing(
      t("tour.no_cast", "This station has no route that is independent of some motor point."),
    );
  const circuits = CIRCUITS.filter((circuit) => circuitsOffered().includes(circuit));
  const { circuit, isBusy, hasFailed } = progress;
  const tab = (name) =>
    button(word("circuit", name), () => begin(name), {
      "aria-pressed": String(name === circuit),
      disabled: isBusy,
    });
  const steps = circuit ? chapter(circuit, names) : [];
  const following = circuits[circuits.indexOf(circuit) + 1];
  const isAtEnd = progress.done === steps.length && !hasFailed;
  return html(
    "div",
    { class: "tour" },
    html(
      "p",
      t(
        "tour.introduction",
        "Schema V422 lets trains run while a maintainer holds a point's key. See the same story under each key circuit.",
      ),
    ),
    html(
      "small",
      t(
        "tour.reconstructed",
        "The circuits are reconstructed from the prescription that covers the schema.",
      ),
    ),
    html("nav", circuits.map(tab)),
    circuit === null &&
      html(
        "small",
        store.plant?.demo
          ? t(
              "tour.in_the_demo",
              "Each chapter pauses the automatic dispatcher and restarts the demo at rest.",
            )
          : t(
              "tour.outside_the_demo",
              "Only the demo can change its circuit. The tour sends real commands, and expects a station at rest.",
            ),
      ),
    html("ol", steps.slice(0, progress.done + 1).map(stepItem)),
    hasFailed &&
      html(
        "p",
        { class: "bad", role: "alert" },
        t("tour.failed", "That did not go as the story expects. See the answer under the diagram."),
      ),
    hasFailed && next(t("tour.again", "Start this chapter again"), () => begin(circuit)),
    !hasFailed && !isAtEnd && next(t("tour.do_it", "Do it"), () => advance(steps[progress.done])),
    isAtEnd &&
      following &&
      next(
        t("tour.next_circuit", "Go on with circuit: {circuit}", {
          circuit: word("circuit", following),
        }),
        () => begin(following),
      ),
    isAtEnd && !following && next(t("tour.end_tour", "End the tour"), finish),
  );
}

// The plant is unknown for a moment while the demo restarts.
let demoCircuits = null;

function demoCircuitsNow() {
  if (store.plant) demoCircuits = store.plant.demo?.circuits ?? null;
  return demoCircuits;
}

const circuitsOffered = () => demoCircuitsNow() ?? [store.station.v422.circuit];

/** It stays enabled while busy, so that it keeps the keyboard's focus. */
const next = (label, run) =>
  button(
    progress.isBusy ? t("tour.please_wait", "Please wait…") : label,
    () => progress.isBusy || run(),
    {
      id: "tour-next",
      class: "primary",
      "aria-disabled": String(progress.isBusy),
    },
  );

function stepItem({ text, does, outcome }, index) {
  const isDone = index < progress.done;
  const commands = does.filter((action) => typeof action === "string");
  return html(
    "li",
    { class: isDone ? index === progress.done - 1 && "latest" : "now" },
    html("p", text),
    isDone ? html("b", { class: "outcome" }, outcome) : commands.map((x) => html("code", x)),
  );
}

async function busyWith(work) {
  Object.assign(progress, { isBusy: true, hasFailed: false });
  changed("tour");
  Object.assign(progress, { hasFailed: !(await work()), isBusy: false });
  changed("tour");
}

async function until(condition) {
  for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline;) {
    if (store.live && (await condition())) return true;
    await sleep(150);
  }
  return false;
}

async function begin(circuit) {
  mayRestart ||= !demoCircuits || (await isSure(t("drawer.restart", "Restart"), restartWarning()));
  if (!mayRestart) return;
  Object.assign(progress, { circuit, done: 0 });
  const isReady = async () => {
    await refreshPlant();
    const { restarting = true } = store.plant?.demo ?? {};
    const { v422 } = store.station;
    return !restarting && v422.circuit === circuit && shows("station", "runtime", "running");
  };
  const isAtRest = () => Object.values(store.devices).every(({ up }) => up);
  await busyWith(async () => {
    if (!demoCircuits) return true;
    const connections = store.connections;
    for (const step of ["demo pause", `demo circuit ${circuit}`]) {
      if ((await perform(step)).status !== 200) return false;
    }
    return until(async () => store.connections > connections && (await isReady()) && isAtRest());
  });
}

function carryOut(action) {
  if (action.startsWith("field ")) return perform(action);
  // The demo acts as the DCO whoever is signed in; elsewhere the user's own role must do.
  const pending = demoCircuits
    ? request("instructor", { step: `demo as dco ${action}` })
    : request("commands", { command: action });
  return answered(action, pending);
}

/** The interlocking's output reaches the plant a moment after the picture shows it. */
async function carryOutPatiently(action) {
  let response = await carryOut(action);
  for (
    let tries = 0;
    action.startsWith("field ") && response.status === 409 && tries < 10;
    tries++
  ) {
    await sleep(300);
    response = await carryOut(action);
  }
  return response;
}

const cites = (reasons, rule) => (reasons ?? []).some((reason) => reason.rule === rule);

function advance({ does, refusedBy, look, seen = () => true, why }) {
  const isExplained = async () => {
    const { body } = await request(`elements/${look[0]}/${encodeURIComponent(look[1])}`);
    return cites(body.why, why);
  };
  return busyWith(async () => {
    goTo(...look);
    for (const action of does) {
      if (typeof action === "function") {
        if (!(await until(action))) return false;
        continue;
      }
      const { status, body } = await carryOutPatiently(action);
      if (refusedBy ? !cites(body.reasons, refusedBy) : status !== 200) return false;
    }
    const isSeen = await until(async () => seen() && (!why || (await isExplained())));
    if (isSeen) progress.done += 1;
    return isSeen;
  });
}

async function finish() {
  if (demoCircuits) await perform("demo resume");
  Object.assign(progress, { circuit: null, done: 0 });
  set("drawer", null);
}
