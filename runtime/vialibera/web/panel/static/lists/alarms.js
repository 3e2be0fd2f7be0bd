import { answered } from "../commands/send.js";
import { request } from "../core/api.js";
import { button, byId, html, show } from "../core/dom.js";
import { clockTime, t } from "../core/language.js";
import { alarmLine, elementLink, nothing, paneBody, paneHead } from "../core/parts.js";
import { mayCommand, store, watch } from "../core/store.js";
import { showPane } from "../panes.js";

const MOST_SHOWN = 200;

function stationAlarm(alarm) {
  const { kind, name } = alarm;
  const link = (label) =>
    kind === "device"
      ? button(label, () => showPane("devices"), { class: "link" })
      : elementLink(kind, name, label);
  return alarmLine(alarm, link);
}

/** `words` draws what an alarm says. */
export const startAlarms = (words = stationAlarm) =>
  watch(["alarms", "live"], () => showAlarms(words));

/** By id, so that an alarm raised a moment ago is not acknowledged unseen. */
function acknowledge(alarms) {
  const ids = alarms.map(({ id }) => id);
  answered(t("alarms.acknowledge", "Acknowledge"), request("alarms/acknowledge", { ids }));
}

function showAlarms(words) {
  const isNew = (alarm) => !alarm.acknowledged_by;
  const alarms = [...store.alarms.values()].sort(
    (one, other) => isNew(other) - isNew(one) || other.time_ms - one.time_ms,
  );
  const [fresh, shown] = [alarms.filter(isNew), alarms.slice(0, MOST_SHOWN)];
  const disabled = !mayCommand() || !store.live;
  byId("alarms").classList.toggle("sounding", fresh.length > 0);
  show(
    byId("alarms"),
    paneHead(
      alarms.length
        ? `${t("alarms.alarms", "Alarms")} (${alarms.length})`
        : t("alarms.alarms", "Alarms"),
      button(
        t("alarms.acknowledge_all", "Acknowledge all"),
        () => acknowledge(shown.filter(isNew)),
        {
          disabled: disabled || fresh.length === 0,
        },
      ),
    ),
    paneBody(
      alarms.length
        ? html(
            "ul",
            shown.map((x) => row(x, words(x), disabled)),
          )
        : nothing(t("alarms.no_alarms", "No alarms")),
    ),
  );
}

/** A name may be one letter long, so a click anywhere on the words follows it. */
function followLink({ target, currentTarget }) {
  if (!target.closest("a, button")) [...currentTarget.querySelectorAll("a, .link")].at(-1)?.click();
}

function row(alarm, words, disabled) {
  const { id, active, acknowledged_by: user } = alarm;
  return html(
    "li",
    { "data-key": id, class: `${active ? "active" : "over"} ${user ? "seen" : "new"}` },
    html("span", { class: "sign" }, active ? "▲" : "△"),
    html("time", clockTime(alarm.time_ms)),
    html(
      "span",
      { class: "text", onclick: followLink },
      words,
      !active && html("i", ` (${t("desk.over", "over")})`),
    ),
    user
      ? html("small", `✓ ${user}`)
      : button("✓", () => acknowledge([alarm]), {
          disabled,
          title: t("alarms.acknowledge", "Acknowledge"),
          "aria-label": t("alarms.acknowledge", "Acknowledge"),
        }),
  );
}
