// How an exercise went.

import { ask } from "../core/dialog.js";
import { button, byId, html } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { reasonLine, table } from "../core/parts.js";
import { inLanguage, minutes } from "./exercises.js";

export function showDebriefing(debriefing) {
  const { title, lasted_s, goals, trains, refusals, waivers, incidents, left_out } = debriefing;
  const counts = { met: goals.filter((goal) => goal.met).length, count: goals.length };
  const heading = `${t("training.debriefing", "Debriefing")}: ${inLanguage(title)} (${minutes(lasted_s)})`;
  const columns = [
    t("training.train", "Train"),
    t("training.due_at", "Due"),
    t("training.left_at", "Left"),
    t("training.delay", "Delay"),
    t("training.stood", "Stood"),
  ];
  const report = html(
    "div",
    { class: "report" },
    html("h3", t("training.goals_met", "Goals met: {met} of {count}", counts)),
    html("ul", goals.map(goalLine)),
    html("h3", t("training.delays", "Delays")),
    table(columns, trains.map(trainRow)),
    list(t("training.refusals", "Refusals"), refusals.map(commandLine)),
    list(t("training.waivers", "Waivers used"), waivers.map(commandLine)),
    list(t("training.accidents", "Accidents"), incidents.map(said)),
    left_out.length > 0 &&
      list(
        t("training.left_out", "Steps that could not be played"),
        left_out.map(({ step, cause }) => [html("code", step), ` ${cause}`]),
      ),
  );
  ask({
    id: "debriefing",
    title: heading,
    content: report,
    accept: t("desk.close", "Close"),
    dismiss: null,
  });
  const saving = () => save(`${heading}\n${report.innerText}\n`);
  byId("debriefing")
    .querySelector("footer")
    .prepend(button(t("training.save", "Save"), saving));
}

const list = (title, items) => [
  html("h3", `${title}: ${items.length}`),
  html(
    "ul",
    items.map((item) => html("li", item)),
  ),
];

const goalLine = ({ text, met }) =>
  html(
    "li",
    { class: met ? "met" : "missed" },
    html(
      "b",
      { class: met ? "good" : "bad" },
      met ? `✓ ${t("training.met", "met")}` : `✕ ${t("training.missed", "missed")}`,
    ),
    " ",
    inLanguage(text),
  );

function trainRow({ name, due_s, left_s, delay_s, stood_s }) {
  const time = (seconds, otherwise = "–") => (seconds === null ? otherwise : minutes(seconds));
  const cells = [
    name,
    time(due_s),
    time(left_s, t("training.not_left", "not left")),
    time(delay_s),
    time(stood_s),
  ];
  return html(
    "tr",
    cells.map((cell) => html("td", cell)),
  );
}

const commandLine = ({ at_s, user, command, reasons = [] }) => [
  html("time", minutes(at_s)),
  ` ${user}: `,
  html("code", command),
  reasons.slice(0, 1).map((reason) => html("div", reasonLine(reason))),
];

function save(text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  html("a", { href, download: "debriefing.txt" }).click();
  URL.revokeObjectURL(href);
}
