import { useToken } from "./core/api.js";
import { ask } from "./core/dialog.js";
import { html } from "./core/dom.js";
import { t } from "./core/language.js";
import { silence } from "./sound.js";

export async function askForToken(wasRefused) {
  // The form covers the button for that.
  silence();
  const fields = await ask({
    id: "sign-in",
    title: t("sign_in.sign_in", "Sign in"),
    content: [
      wasRefused &&
        html("p", { class: "bad" }, t("sign_in.refused", "The token is unknown or revoked.")),
      html("p", t("sign_in.paste", "Paste the token that this command printed:")),
      html("p", html("code", "vialibera user add NAME --role dco --data DIR")),
      html(
        "label",
        t("sign_in.token", "Token"),
        html("input", { name: "token", type: "password", required: true }),
      ),
    ],
    accept: t("sign_in.sign_in", "Sign in"),
    dismiss: null,
  });
  useToken(fields?.token ?? "");
}

export function signOut() {
  useToken("");
  location.reload();
}
