// The one way by which the panel's commands reach the runtime.

import { request } from "../core/api.js";
import { ask } from "../core/dialog.js";
import { html, show } from "../core/dom.js";
import { t } from "../core/language.js";
import { reasonLine } from "../core/parts.js";
import { set, shows, store } from "../core/store.js";
import { foresee } from "./foresight.js";
import { patternToConfirm } from "./grammar.js";

/** The refusal that the dialog of `flashing` forestalls, by recording the order first. */
export const NO_ORDER = "SCC-4/no_order";

const CONSEQUENCES = {
  release: () =>
    t(
      "send.release_warning",
      "Artificial release frees the route after its timer, whatever is on it. It is counted and journalled.",
    ),
  pass: () =>
    t(
      "send.pass_warning",
      "The train will pass the signal at stop with track, points, crossings and block unproved. The route locks. It is counted and journalled.",
    ),
  revoke: () =>
    t(
      "send.revoke_warning",
      "This stands for the train's own confirmation, so the route can be freed. The driver must have confirmed that the train is at a stand with no movement authority. It is counted and journalled.",
    ),
  reset: (kind) =>
    kind === "line"
      ? t(
          "send.reset_line_warning",
          "The block forgets a train sent by order, and an axle counter shows clear once the neighbour resets it too. The track must be known to be clear. It is counted and journalled.",
        )
      : t(
          "send.reset_warning",
          "The point's detection will count again, and trains can run over it. It must have been inspected. It is counted and journalled.",
        ),
  throw: () =>
    t(
      "send.despite_warning",
      "The point will move although its section shows occupied. It must have been seen on the spot that no vehicle is on it. It is counted and journalled.",
    ),
  flashing: () =>
    t(
      "send.flashing_warning",
      "The flashing light lets a train pass the signal at stop with track and points unproved, and frees the keys of its points.",
    ),
  confirm: () =>
    t(
      "send.setup_warning",
      "Routes will register again. First enter any work, exclusion and inhibition that still stands.",
    ),
  md: () =>
    t(
      "send.md_warning",
      "MD frees the key of every unlocked motor point. No signal clears while it is on.",
    ),
};

/** Sends a command, once confirmed if it needs that. Resolves to whether it was accepted. */
export async function issue(command) {
  const wasLive = store.live;
  const route = wasLive && routeWithoutOrder(command);
  if (route) return flashWithOrder(command, route);
  return (!wasLive || (await isConfirmed(command))) && send(command, wasLive);
}

async function send(command, wasLive = true) {
  // Asked again, since the link may have gone while the dialog was open.
  if (!wasLive || !store.live) {
    set("answer", { command, status: "unsent", body: {} });
    return false;
  }
  return (await answered(command, request("commands", { command }))).status === 200;
}

/** Shows that `command` is under way, and then what came of it. */
export async function answered(command, pending) {
  const waiting = { command, status: "waiting", body: {} };
  set("answer", waiting);
  const response = await pending;
  if (store.answer === waiting || response.status !== 200) set("answer", { command, ...response });
  return response;
}

const refField = (label) =>
  html(
    "label",
    label,
    html("input", { name: "ref", required: true, maxlength: 80, pattern: ".*\\S.*" }),
  );

/** Asks for the reference that ends this command, and sends the two. */
export async function issueWithRef(command) {
  const fields = await ask({
    id: "reference",
    title: `${command} …`,
    content: refField(t("send.reference", "Number of the form, or of the recorded agreement")),
    accept: t("send.send", "Send"),
  });
  return Boolean(fields) && issue(`${command} ${fields.ref.trim()}`);
}

function routeWithoutOrder(command) {
  const { verb, names } = patternToConfirm(command) ?? {};
  const [, route, ...more] = command.trim().split(/\s+/);
  const isFlashing = verb === "flashing" && names.includes(route) && more.length === 0;
  return isFlashing && !shows("route", route, "ordered") && route;
}

async function flashWithOrder(command, route) {
  const label = t("send.order", "Number of the order that tells the crew their track (M40)");
  const refusal = html("ul", { class: "bad" });
  // Before the order is recorded, since that would stand although the light was refused.
  foresee([command]).then((found) => {
    const reasons = (found.get(command) ?? []).filter(({ id }) => id !== NO_ORDER);
    show(
      refusal,
      reasons.map((reason) => html("li", "✕ ", reasonLine(reason))),
    );
  });
  const fields = await askToConfirm(command, [refField(label), refusal]);
  return fields !== null && (await send(`order ${route} ${fields.ref.trim()}`)) && send(command);
}

export const isConfirmed = async (command) =>
  !patternToConfirm(command) || (await askToConfirm(command)) !== null;

function askToConfirm(command, more) {
  const { verb, kind } = patternToConfirm(command);
  return ask({
    id: "confirm",
    title: t("send.confirm_this_command", "Confirm this command"),
    content: [html("p", html("code", command)), html("p", CONSEQUENCES[verb]?.(kind)), more],
    accept: t("send.confirm", "Confirm"),
    grave: true,
  });
}
