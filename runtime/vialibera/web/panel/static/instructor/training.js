// What a trainee has of the demo: the automatic dispatcher's switch, and the exercise under way.

import { answered } from "../commands/send.js";
import { request, stored } from "../core/api.js";
import { ask } from "../core/dialog.js";
import { button, byId, html, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { mayCommand, store, watch } from "../core/store.js";
import { showDebriefing } from "./debriefing.js";
import { inLanguage, minutes } from "./exercises.js";
import { refreshPlant } from "./plant.js";

// A message stays this long, whatever follows it. The briefing lists them all.
const MESSAGE_S = 30;
const DEBRIEFED_KEY = "vialibera.debriefed";

let demo = null;
let phaseShown = null;

export function startTraining() {
  watch(["plant"], () => {
    // Without a link the last word stays, greyed like the rest, so that the screen does not jump.
    demo = store.training ? store.training.demo : demo;
    show(byId("training"), demo && !isUnderWay(demo.exercise) && automatic(demo));
    byId("exercise").hidden = !demo?.exercise;
    show(byId("exercise"), demo?.exercise && strip(demo.exercise));
    announce(demo?.exercise);
  });
}

const isUnderWay = (exercise) => Boolean(exercise) && exercise.phase !== "over";

async function take(step) {
  await answered(step, request("training", { step }));
  refreshPlant();
}

function automatic({ paused }) {
  const title = paused
    ? t("training.automatic_off", "Automatic DCO off")
    : t("training.automatic_on", "Automatic DCO on");
  const options = { id: "automatic", class: paused ? "chip" : "chip automatic" };
  if (!mayCommand()) {
    const state = paused ? t("training.off", "Off") : t("training.on", "On");
    return html(
      "span",
      options,
      html("small", t("drawer.automatic_dispatcher", "Automatic dispatcher")),
      state,
    );
  }
  const [label, step] = paused
    ? [t("training.hand_back", "Hand back"), "hand back"]
    : [t("training.take_over", "Take over"), "take over"];
  return button([html("small", title), label], () => take(step), options);
}

const timed = ({ at_s, text }) => [html("time", minutes(at_s)), " ", inLanguage(text)];

function strip(exercise) {
  const { phase, elapsed_s, limit_s, messages, debriefing } = exercise;
  const isShown = (message) =>
    elapsed_s - message.at_s < MESSAGE_S ||
    (phase === "running" && message.at_s === messages.at(-1).at_s);
  // The key makes a new message a new element, which lights up.
  const line = (message) => html("p", { "data-key": messages.indexOf(message) }, timed(message));
  const news = {
    briefing: t("training.waits", "Read the briefing, then begin."),
    over: t("training.over", "The exercise is over."),
  };
  return [
    html("b", t("training.exercise", "Exercise")),
    html("time", { id: "exercise-clock" }, `${minutes(elapsed_s)} / ${minutes(limit_s)}`),
    html(
      "div",
      { role: "status" },
      messages.filter(isShown).map(line),
      news[phase] && html("p", news[phase]),
    ),
    button(t("training.briefing", "Briefing"), () => showBriefing(exercise)),
    phase === "briefing" &&
      mayCommand() &&
      button(t("training.begin", "Begin"), () => take("begin"), { class: "primary" }),
    debriefing &&
      button(t("training.debriefing", "Debriefing"), () => showDebriefing(debriefing), {
        class: "primary",
      }),
  ];
}

/** The briefing and the debriefing each open by themselves, once. */
function announce(exercise) {
  const phase = exercise?.phase ?? null;
  if (phase === phaseShown) return;
  phaseShown = phase;
  // Whoever has not finished reading keeps the briefing when another begins, but not its Begin.
  const isReading = phase === "running" && byId("briefing")?.open;
  for (const id of ["briefing", "debriefing"]) byId(id)?.close();
  if (isReading || (phase === "briefing" && mayCommand())) showBriefing(exercise);
  // The history is another page, so the tab remembers what it has shown.
  const debriefing = JSON.stringify(exercise?.debriefing ?? null);
  const isNews = stored("sessionStorage", DEBRIEFED_KEY) !== debriefing;
  stored("sessionStorage", DEBRIEFED_KEY, debriefing);
  if (phase === "over" && isNews) showDebriefing(exercise.debriefing);
}

async function showBriefing({ phase, briefing, due_s, limit_s, messages }) {
  const mayBegin = phase === "briefing" && mayCommand();
  const due = ([train, at]) =>
    html(
      "li",
      t("training.due", "Train {train} should have left by minute {time}.", {
        train,
        time: minutes(at),
      }),
    );
  const message = (each) => html("li", timed(each));
  const answer = await ask({
    id: "briefing",
    title: t("training.briefing", "Briefing"),
    content: [
      briefing.map((text) => html("p", inLanguage(text))),
      html(
        "ul",
        Object.entries(due_s).map(due),
        html(
          "li",
          t("training.limit", "The exercise ends at minute {time} at the latest.", {
            time: minutes(limit_s),
          }),
        ),
      ),
      messages.length > 0 && [
        html("h3", t("training.messages", "Messages")),
        html("ul", messages.map(message)),
      ],
    ],
    accept: mayBegin ? t("training.begin", "Begin") : t("desk.close", "Close"),
    dismiss: mayBegin && t("training.not_yet", "Not yet"),
  });
  if (answer && mayBegin) take("begin");
}
