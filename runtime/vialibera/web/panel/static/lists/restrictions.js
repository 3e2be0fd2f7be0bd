// What stands until somebody lifts it, and how often a safety condition has been waived.

import { byId, html, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { nothing, paneBody, paneHead } from "../core/parts.js";
import { elementsOf, store, watch } from "../core/store.js";
import { KINDS } from "../kinds/index.js";
import { markTab } from "../panes.js";
import { elementRow } from "./work.js";

const DAY_AND_TIME = new Intl.DateTimeFormat("en-GB", {
  day: "2-digit",
  month: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
});

export const startRestrictions = () => watch(["elements", "heartbeat"], showRestrictions);

const standing = () =>
  KINDS.filter(({ restrictions }) => restrictions).flatMap(({ name: kind, restrictions }) =>
    [...elementsOf(kind)]
      .map(([name, words]) => [kind, name, words.filter((word) => restrictions.includes(word))])
      .filter(([, , words]) => words.length > 0),
  );

function showRestrictions() {
  const rows = standing().map((element) => elementRow(...element));
  const title = t("restrictions.title", "Restrictions");
  markTab("restrictions", rows.length, "caution");
  show(
    byId("restrictions"),
    paneHead(rows.length ? `${title} (${rows.length})` : title),
    paneBody(
      rows.length ? html("ul", rows) : nothing(t("restrictions.none", "None stands")),
      store.waivers && waivers(store.waivers),
    ),
  );
}

function waivers({ since_ms, counts }) {
  const time = DAY_AND_TIME.format(since_ms);
  const counter = ([command, count]) =>
    html(
      "code",
      { "data-key": command, class: count > 0 && "used" },
      `${command} `,
      html("b", count),
    );
  return html(
    "footer",
    { id: "waivers" },
    html("small", t("restrictions.waivers", "Conditions waived since {time}", { time })),
    Object.entries(counts).map(counter),
  );
}
