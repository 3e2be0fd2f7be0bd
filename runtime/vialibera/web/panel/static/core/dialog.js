import { button, html } from "./dom.js";
import { t } from "./language.js";

/**
 * Shows a modal form. Resolves to its fields, or to null if it was dismissed.
 * A `grave` question starts with the focus on No, so that a second Enter confirms nothing;
 * or else on a field that must be filled first.
 */
export function ask({
  id,
  title,
  content,
  accept,
  dismiss = t("dialog.cancel", "Cancel"),
  grave = false,
}) {
  const dialog = html("dialog", { id, class: grave && "grave", "aria-label": title });
  const form = html(
    "form",
    { method: "dialog" },
    html("h2", title),
    content,
    html(
      "footer",
      dismiss && button(dismiss, () => dialog.close(), { autofocus: grave }),
      html("button", { value: "yes", class: grave ? "danger" : "primary" }, accept),
    ),
  );
  dialog.append(form);
  document.body.append(dialog);
  dialog.showModal();
  if (grave) form.querySelector("input:invalid")?.focus();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes" ? Object.fromEntries(new FormData(form)) : null);
    });
  });
}
