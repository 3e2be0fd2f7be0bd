// What the runtime said to the last command.

import { byId, html, show } from "../core/dom.js";
import { sentence, t } from "../core/language.js";
import { reasonLine } from "../core/parts.js";
import { store, watch } from "../core/store.js";

export const startAnswer = () => watch(["answer"], showAnswer);

function verdict(status) {
  if (status === "waiting") return ["waiting", "…", t("Sent")];
  if (status === "unsent") return ["refused", "✕", t("Not sent: there is no link")];
  if (status === 200) return ["accepted", "✓", t("Accepted")];
  if (status === 409) return ["refused", "✕", t("Refused")];
  if (status === 400) return ["refused", "✕", t("Not understood")];
  if (status === 507) return ["doubtful", "!", t("In force, but not stored")];
  if ([0, 502, 504].includes(status)) return ["doubtful", "?", t("No answer: check the picture")];
  return ["refused", "✕", t("Not carried out")];
}

function showAnswer() {
  if (!store.answer) return;
  const { command, status, body } = store.answer;
  const [name, sign, title] = verdict(status);
  const reasons = [...(body.reasons ?? []), ...(body.notes ?? [])];
  byId("answer").className = name;
  show(
    byId("answer"),
    html("p", html("b", `${sign} ${title}`), html("code", command)),
    html(
      "ul",
      body.error && html("li", sentence(body.error)),
      reasons.map((reason) => html("li", reasonLine(reason))),
    ),
  );
}
