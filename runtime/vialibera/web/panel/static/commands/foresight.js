// What the interlocking would say to a command that has not been given. The rules are all its own.

import { request } from "../core/api.js";
import { html, sleep } from "../core/dom.js";
import { said } from "../core/language.js";
import { reasonLine } from "../core/parts.js";
import { store } from "../core/store.js";

// The most that the runtime takes in one request.
const AT_ONCE = 64;
const REFRESH_MS = 700;
const SHOWN = 2;

/** The reasons for refusing each command. One of which nothing could be learnt is left out. */
export async function foresee(commands) {
  const found = new Map();
  for (let at = 0; store.live && at < commands.length; at += AT_ONCE) {
    const asked = commands.slice(at, at + AT_ONCE);
    const query = new URLSearchParams(asked.map((command) => ["command", command]));
    const { body } = await request(`refusals?${query}`);
    body.refusals?.forEach(({ reasons }, index) => found.set(asked[index], reasons));
  }
  return found;
}

/** Gives `take` fresh answers for as long as they are wanted. */
export async function keepForeseeing(commands, isWanted, take) {
  while (commands.length > 0 && isWanted()) {
    const refusals = await foresee(commands);
    if (isWanted()) take(refusals);
    await sleep(REFRESH_MS);
  }
}

/** The reasons against the first of these commands, if every one would be refused. */
export function refusalOf(commands, refusals, cured) {
  const each = commands.map((x) => (refusals.get(x) ?? []).filter(({ id }) => id !== cured));
  return (each.every((reasons) => reasons.length > 0) && each[0]) || null;
}

/** Two, since the first may only sum the others up; and how many more there are. */
export const firstReasons = (reasons) =>
  html(
    "small",
    { class: "foreseen", title: reasons.map((x) => `${x.rule} ${said(x)}`).join("\n") },
    reasons.slice(0, SHOWN).map((reason) => [reasonLine(reason), " "]),
    reasons.length > SHOWN && html("b", `+${reasons.length - SHOWN}`),
  );
