// The inspector's tab of circuits: which sheet is shown, and the way back from it.

import { button, html } from "../core/dom.js";
import { said, screenNames, t, word } from "../core/language.js";
import { dropDown } from "../core/parts.js";
import { changed, store } from "../core/store.js";
import { liveSheet } from "./feed.js";
import { sections } from "./rungs.js";

const ROLES = ["dco", "dm", "ai", "am"];
const CRUMBS = 6;

// Each step has a kind, a name and, once it is known, a sheet.
let trail = [];
let role = null;

export function startTrail(...steps) {
  trail = steps;
  changed("circuits");
}

function goInto(step) {
  const here = trail.at(-1);
  if (["kind", "name", "sheet"].some((key) => step[key] !== here[key])) startTrail(...trail, step);
}

/** The tools beside the tabs, and the content under them. */
export function circuits(width) {
  const step = trail.at(-1);
  const { kind, name, form } = step;
  const isOfCommand = trail.some((x) => (x.shown ?? x).sheet?.startsWith("command"));
  const by = role ?? (ROLES.includes(store.user.role) ? store.user.role : ROLES[0]);
  const sheet = liveSheet({ kind, name, sheet: step.sheet, form, width, by: isOfCommand && by });
  const drawing = sheet?.drawing;
  if (drawing) step.shown = { label: drawing.label, sheet: drawing.sheet };
  const back = t("circuit.back", "Back");
  return {
    key: `${kind} ${name} ${step.sheet} ${form}`,
    tools: [
      button("←", () => startTrail(...trail.slice(0, -1)), {
        id: "circuit-back",
        disabled: trail.length < 2,
        title: back,
        "aria-label": back,
      }),
      drawing && chooser(drawing),
    ],
    content: html(
      "div",
      { id: "circuits" },
      trail.length > 1 && crumbs(),
      drawing && titleBlock(sheet, isOfCommand && by),
      sections(sheet, goInto),
      drawing && key(),
    ),
  };
}

function sheetTitle(sheet) {
  const [sort, coil] = sheet.split(":");
  const wholes = {
    keys: t("circuit.key_circuit", "V422 key circuit"),
    output: t("circuit.all_outputs", "All outputs"),
    command: t("circuit.all_commands", "All commands"),
    term: t("circuit.all_terms", "All terms"),
    word: t("circuit.all_words", "Words shown"),
    alarm: t("alarms.alarms", "Alarms"),
  };
  return coil ?? wholes[sort];
}

function chooser({ kind, name, label, sheet, contents, parts }) {
  const sheets = contents.includes(sheet) ? contents : [sheet, ...contents];
  const steps = [...sheets.map((x) => ({ kind, name, label, sheet: x })), ...parts];
  const groupOf = (step) =>
    step.sheet
      ? ({
          output: t("circuit.group_outputs", "Outputs"),
          machine: t("statechart.statecharts", "Statecharts"),
          command: t("desk.commands", "Commands"),
          term: t("circuit.group_terms", "Terms"),
        }[step.sheet.split(":")[0]] ?? label)
      : t("circuit.group_parts", "Parts");
  const option = (step, index) =>
    html(
      "option",
      { value: index, selected: step.sheet === sheet },
      step.sheet ? sheetTitle(step.sheet) : step.label,
    );
  return html(
    "select",
    { id: "circuit-sheet", "aria-label": t("circuit.sheet", "Sheet") },
    { onchange: ({ target }) => goInto(steps[target.value]) },
    [...new Set(steps.map(groupOf))].map((group) =>
      html(
        "optgroup",
        { label: group },
        steps.map((step, index) => groupOf(step) === group && option(step, index)),
      ),
    ),
  );
}

function crumbs() {
  const crumb = (step, index) => {
    const { label = step.name, sheet } = step.shown ?? step;
    const text = [label, sheet && sheetTitle(sheet)].filter(Boolean).join(" · ");
    return index === trail.length - 1
      ? html("b", text)
      : [button(text, () => startTrail(...trail.slice(0, index + 1)), { class: "link" }), " › "];
  };
  return html("nav", { class: "crumbs" }, trail.map(crumb).slice(-CRUMBS));
}

function titleBlock({ drawing, flow }, by) {
  const inForce = store.station.v422.circuit;
  const formButton = (form) =>
    button(
      `${form === inForce ? "● " : ""}${word("circuit", form)}`,
      () => startTrail(...trail.slice(0, -1), { ...trail.at(-1), form }),
      { "aria-pressed": String(form === drawing.form), "data-form": form },
    );
  const chooseRole = (chosen) => {
    role = chosen;
    changed("circuits");
  };
  const givenBy = t("circuit.given_by", "As if given by");
  return html(
    "header",
    drawing.forms.map(formButton),
    by &&
      html(
        "label",
        givenBy,
        dropDown(givenBy, ROLES, by, chooseRole, (x) => screenNames(x.toUpperCase())),
      ),
    !flow && html("p", { class: "unlit" }, whyUnlit(drawing.form !== inForce)),
    drawing.notice && html("p", { class: "notice" }, said(drawing.notice)),
  );
}

function whyUnlit(isOtherForm) {
  if (isOtherForm) return t("circuit.not_in_force", "Not in force here, so it shows no flow.");
  if (store.halted) return t("circuit.halted", "Halted: every output is off.");
  return t("circuit.not_live", "Not live: the flow is not known.");
}

const key = () =>
  html(
    "p",
    { class: "nothing" },
    t(
      "circuit.key",
      "Green is live, and a filled contact is closed. ✕ marks the open contact that stops the flow, and a dashed frame one that would stop it next. Under each contact is its relay's value; one with a stroke is closed at 0. Click a contact to go to its coil.",
    ),
  );
