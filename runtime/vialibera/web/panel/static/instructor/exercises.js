// The exercises in the instructor's drawer.

import { button, html } from "../core/dom.js";
import { currentLanguage, t } from "../core/language.js";
import { isSure, perform, restartWarning } from "./plant.js";

/** An exercise's file brings its own Italian, if it has any. */
export const inLanguage = (text) => text[currentLanguage()] ?? text.en;

export const minutes = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

export function exercises({ exercises: titles, exercise, plan }, choice) {
  const label = t("training.exercise", "Exercise");
  const [name, names] = choice("EXERCISE", label, Object.keys(titles), (x) =>
    inLanguage(titles[x]),
  );
  const sure = (title, loss, step) =>
    button(title, async () => (await isSure(title, loss)) && perform(step));
  const isUnderWay = Boolean(exercise) && exercise.phase !== "over";
  return html(
    "section",
    { "data-key": "exercises", id: "exercises" },
    html("header", html("h3", label), isUnderWay ? html("b", inLanguage(plan.title)) : names),
    html(
      "div",
      { class: "buttons", "data-key": exercise?.phase },
      !isUnderWay &&
        sure(t("training.start", "Start the exercise"), restartWarning(), `exercise start ${name}`),
      exercise?.phase === "briefing" &&
        button(t("training.begin", "Begin"), () => perform("exercise begin")),
      isUnderWay &&
        sure(
          t("training.end", "End the exercise"),
          t("training.end_warning", "It ends now with its debriefing, and cannot be resumed."),
          "exercise end",
        ),
    ),
    isUnderWay && [
      html("h3", t("training.goals", "Goals")),
      html(
        "ul",
        plan.goals.map((goal) => html("li", inLanguage(goal))),
      ),
      html("h3", t("training.to_come", "Steps still to come")),
      html(
        "ul",
        plan.steps.map((step) => html("li", html("code", step))),
      ),
    ],
  );
}
