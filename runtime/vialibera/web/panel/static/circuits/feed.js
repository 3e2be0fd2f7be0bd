// Keeps the one sheet of rungs that is on screen up to date. Its drawing comes once, its flow often.

import { request } from "../core/api.js";
import { byId, sleep } from "../core/dom.js";
import { changed, store, watch } from "../core/store.js";

const REFRESH_MS = 400;
// A flow that is older than this is not shown.
const FRESH_MS = 3000;

let wanted = null;
let sheet = null;
let wake = () => {};

const keyOf = (query) => JSON.stringify({ ...query, width: 0, by: "" });

/** Asks for a sheet, or with null for none. Gives {drawing, flow, error} once it has come. */
export function liveSheet(query) {
  if (JSON.stringify(query) !== JSON.stringify(wanted)) wake();
  wanted = query;
  if (!query || sheet?.key !== keyOf(query)) return null;
  return store.live ? sheet : { ...sheet, flow: null };
}

export async function startFeed() {
  // Another station may have drawings of the same names.
  watch([], () => sheet && (sheet.version = ""));
  let expiry = null;
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    if (wanted && store.live && !document.hidden && !byId("inspector").hidden) {
      await refresh(wanted);
      clearTimeout(expiry);
      expiry = setTimeout(() => take({ ...sheet, flow: null }), FRESH_MS);
    }
    await Promise.race([woken, sleep(REFRESH_MS)]);
  }
}

async function refresh(query) {
  const key = keyOf(query);
  const had = sheet?.key === key ? sheet : {};
  const given = Object.entries({ ...query, have: had.version }).filter(([, value]) => value);
  const { status, body } = await request(`circuits?${new URLSearchParams(given)}`);
  if (status !== 200) take({ ...had, key, flow: null, error: body.error_message });
  else take({ key, version: body.version, drawing: body.drawing ?? had.drawing, flow: body.flow });
}

function take(fresh) {
  const summary = (x) => JSON.stringify([x?.key, x?.version, x?.flow, x?.error]);
  if (summary(fresh) !== summary(sheet)) changed("circuits");
  sheet = fresh;
}
