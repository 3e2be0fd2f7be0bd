// The emulator's plant, as the instructor reaches it through the runtime.

import { answered } from "../commands/send.js";
import { request } from "../core/api.js";
import { ask } from "../core/dialog.js";
import { html, sleep } from "../core/dom.js";
import { t } from "../core/language.js";
import { set, store } from "../core/store.js";

const REFRESH_MS = 700;

export async function refreshPlant() {
  const { instructor, training } = store.station ?? {};
  const answer =
    store.live && training ? await request(instructor ? "instructor" : "training") : {};
  const seen = answer.status === 200 ? answer.body : null;
  if (!seen && !store.training) return;
  store.training = seen;
  set("plant", instructor ? seen : null);
}

export async function followPlant() {
  for (;;) {
    await refreshPlant();
    await sleep(REFRESH_MS);
  }
}

/** Has the emulator carry out one step, such as `field take 3b`. */
export async function perform(step) {
  const response = await answered(step, request("instructor", { step }));
  refreshPlant();
  return response;
}

/** Asks before a step that destroys something. */
export const isSure = async (title, loss) =>
  (await ask({ id: "destroy", title, content: html("p", loss), accept: title, grave: true })) !==
  null;

export const restartWarning = () =>
  t(
    "drawer.restart_warning",
    "The station restarts at rest for everybody. Its trains, routes, faults and restrictions are lost, and an exercise under way ends. The journal is kept.",
  );

export const namesOf = (placeholder) => store.plant.names[placeholder] ?? [];

const hasFailed = (kind, name) =>
  store.plant.faults.some((fault) => fault.kind === kind && fault.name === name);

export function freeTrainName(prefix = "") {
  let number = 901;
  while (store.plant.trains.some(({ name }) => name === prefix + number)) number += 1;
  return prefix + number;
}

/** A menu item for a step; one for a fault offers the repair once it has failed. */
export const item = (label, step) => ({ label, hint: step, run: () => perform(`field ${step}`) });

export const fault = (kind, name, fail, repair) =>
  hasFailed(kind, name)
    ? item(repair, `repair ${kind} ${name}`)
    : item(fail, `fail ${kind} ${name}`);
