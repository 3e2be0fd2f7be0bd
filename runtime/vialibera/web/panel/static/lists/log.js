import { button, byId, html, show } from "../core/dom.js";
import { clockTime, elementName, said, screenNames, t, word } from "../core/language.js";
import { alarmLine, nothing, paneBody, paneHead, reasonLine } from "../core/parts.js";
import { changed, store, watch } from "../core/store.js";

const MOST_SHOWN = 150;
const REASONS_SHOWN = 2;

let showsAll = false;

export const startLog = () => watch(["log"], showLog);

// Every train changes many sections and points, which would bury the rest.
const ROUTINE = ["section", "point", "block_section", "block_signal"];
const isRoutine = ({ type, kind }) => type === "state" && ROUTINE.includes(kind);

function showLog() {
  const entries = store.log.filter((entry) => showsAll || !isRoutine(entry)).slice(-MOST_SHOWN);
  const toggle = () => {
    showsAll = !showsAll;
    changed("log");
  };
  show(
    byId("log"),
    paneHead(
      t("log.events", "Events"),
      button(t("log.sections_and_points", "Sections and points"), toggle, {
        "aria-pressed": String(showsAll),
      }),
      button(`${t("history.history", "History")}…`, () => location.assign("?history"), {
        id: "open-history",
      }),
    ),
    paneBody(
      entries.length
        ? html("ul", entries.reverse().map(row))
        : nothing(t("log.no_events_yet", "No events yet")),
    ),
  );
}

const row = (entry) =>
  html(
    "li",
    { class: entry.accepted === false ? "refused" : entry.type },
    html("time", clockTime(entry.time_ms)),
    html("span", { class: "text" }, describeEvent(entry)),
  );

export function describeEvent(entry, mostReasons = REASONS_SHOWN) {
  if (entry.type === "command") {
    const reasons = [...(entry.reasons ?? []), ...(entry.notes ?? [])];
    return [
      entry.accepted ? "✓ " : "✕ ",
      html("code", entry.command),
      html("small", ` ${screenNames(entry.role.toUpperCase())} ${entry.user}`),
      reasons.slice(0, mostReasons).map((reason) => html("div", reasonLine(reason))),
      reasons.length > mostReasons &&
        html(
          "small",
          { title: reasons.map(said).join("\n") },
          `+${reasons.length - mostReasons}`,
        ),
    ];
  }
  if (!entry.kind) return entry.type;
  const subject = `${elementName(entry.kind, entry.name)}: `;
  if (entry.type === "state")
    return [subject, entry.words.map((x) => word(entry.kind, x, entry.name)).join(", ")];
  if (entry.type === "acknowledge")
    return [subject, t("log.acknowledged", "alarm acknowledged by {user}", entry)];
  return [entry.active ? "▲ " : `△ (${t("desk.over", "over")}) `, alarmLine(entry)];
}
