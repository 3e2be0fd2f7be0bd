// A rule's badge, and the rule's text that a click on it opens.

import { request } from "./api.js";
import { ask } from "./dialog.js";
import { html } from "./dom.js";
import { currentLanguage, t } from "./language.js";

const RULE_ID = /(\b[A-Z][A-Z0-9]{2,3}-\d+\b|`[^`]+`)/;

let english = null;

/** Not a button, so that it may stand inside one. */
export const ruleBadge = (rule) =>
  html("span", { class: "rule", role: "button", tabindex: 0, "aria-haspopup": "dialog" }, rule);

// Captured, so that the click reaches nothing round the badge: looking must never command.
for (const type of ["click", "keydown"]) {
  addEventListener(
    type,
    (event) => {
      const badge = event.target.closest?.(".rule");
      if (!badge || (type === "keydown" && !["Enter", " "].includes(event.key))) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      showRule(badge.textContent);
    },
    { capture: true },
  );
}

async function italian() {
  if (currentLanguage() !== "it") return {};
  const file = new URL("../italian/rules.json", import.meta.url);
  return fetch(file)
    .then((response) => response.json())
    .catch(() => ({}));
}

async function showRule(id) {
  if (!english) {
    const { status, body } = await request("rules");
    english = status === 200 ? body : null;
  }
  const other = await italian();
  const rule = english?.rules[id] && { ...english.rules[id], ...other.rules?.[id] };
  const named = (table, key) => other[table]?.[key] ?? english[table][key];
  const fact = (label, lines) =>
    lines.length > 0 && [html("dt", label), lines.map((line) => html("dd", line))];
  const missing = english
    ? t("rule.no_text", "This rule is not in the rulebook, so it has no text.")
    : t("rule.no_answer", "The rule's text could not be fetched. Try again when the link is back.");
  document.getElementById("rule")?.close();
  ask({
    id: "rule",
    title: rule ? `${id} · ${rule.title}` : id,
    content: rule
      ? [
          [rule.says, rule.note].filter(Boolean).map((text) => html("p", marked(text))),
          html(
            "dl",
            fact(
              t("rule.regulation", "Regulation"),
              rule.documents.map((cited) => named("documents", cited)),
            ),
            fact(t("rule.article", "Article"), [rule.article].filter(Boolean).map(marked)),
            fact(
              t("rule.basis", "Basis"),
              rule.basis.map((basis) => named("bases", basis)),
            ),
          ),
        ]
      : html("p", missing),
    accept: t("rule.close", "Close"),
    dismiss: null,
  });
}

/** Commands are set as code, and other rules as their badges. */
const marked = (text) =>
  text.split(RULE_ID).map((part, index) => {
    if (index % 2 === 0) return part;
    if (part.startsWith("`")) return html("code", part.slice(1, -1));
    return Object.hasOwn(english.rules, part) ? ruleBadge(part) : part;
  });
