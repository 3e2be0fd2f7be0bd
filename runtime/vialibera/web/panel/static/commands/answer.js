// What the runtime said to the last command.

import { byId, html, show } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { reasonLine } from "../core/parts.js";
import { store, watch } from "../core/store.js";

export function startAnswer() {
  byId("command-bar").append(html("div", { id: "answer", role: "status" }));
  watch(["answer"], showAnswer);
}

function verdict(status) {
  if (status === "waiting") return ["waiting", "…", t("answer.sent", "Sent")];
  if (status === "unsent")
    return ["refused", "✕", t("answer.unsent", "Not sent: there is no link")];
  if (status === 200) return ["accepted", "✓", t("answer.accepted", "Accepted")];
  if (status === 409) return ["refused", "✕", t("answer.refused", "Refused")];
  if (status === 400) return ["refused", "✕", t("answer.not_understood", "Not understood")];
  if (status === 507) return ["doubtful", "!", t("answer.not_stored", "In force, but not stored")];
  if ([0, 502, 504].includes(status))
    return ["doubtful", "?", t("answer.no_answer", "No answer: check the picture")];
  return ["refused", "✕", t("answer.not_carried_out", "Not carried out")];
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
      body.error && html("li", said(body.error_message ?? { text: body.error })),
      reasons.map((reason) => html("li", reasonLine(reason))),
    ),
  );
}
