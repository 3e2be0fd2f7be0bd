// The one way by which the panel's commands reach the runtime.

import { request } from "../core/api.js";
import { ask } from "../core/dialog.js";
import { html } from "../core/dom.js";
import { t } from "../core/language.js";
import { set, store } from "../core/store.js";
import { patternToConfirm } from "./grammar.js";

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
  if (wasLive && !(await isConfirmed(command))) return false;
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

/** Asks for the reference that ends this command, and sends the two. */
export async function issueWithRef(command) {
  const input = html("input", { name: "ref", required: true, maxlength: 80, pattern: ".*\\S.*" });
  const fields = await ask({
    id: "reference",
    title: `${command} …`,
    content: html(
      "label",
      t("send.reference", "Number of the form, or of the recorded agreement"),
      input,
    ),
    accept: t("send.send", "Send"),
  });
  return Boolean(fields) && issue(`${command} ${fields.ref.trim()}`);
}

export async function isConfirmed(command) {
  const grave = patternToConfirm(command);
  if (!grave) return true;
  const fields = await ask({
    id: "confirm",
    title: t("send.confirm_this_command", "Confirm this command"),
    content: [html("p", html("code", command)), html("p", CONSEQUENCES[grave.verb]?.(grave.kind))],
    accept: t("send.confirm", "Confirm"),
    grave: true,
  });
  return fields !== null;
}
