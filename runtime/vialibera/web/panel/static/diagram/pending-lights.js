// A light that was asked for and cannot come on yet will do so by itself, so it is never out of sight.

import { openMenu } from "../commands/menu.js";
import { issue } from "../commands/send.js";
import { request } from "../core/api.js";
import { button, byId, html, show, sleep } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { elementLink, goTo, reasonLine } from "../core/parts.js";
import { changed, elementsOf, mayCommand, routesFrom, store, watch } from "../core/store.js";

const REFRESH_MS = 700;

// For each signal whose light waits: its `route`, whether it `isFlashing`, and `why`.
let pending = new Map();
let wake = () => {};

const waiting = () =>
  [...elementsOf("signal")].filter(([, words]) => words.includes("asked")).map(([name]) => name);

export function startPendingLights() {
  byId("command-bar").append(html("ul", { id: "pending", class: "live-only", role: "status" }));
  watch(["elements"], () => waiting().some((signal) => !pending.has(signal)) && wake());
  watch(["pending"], () => {
    show(byId("pending"), [...pending].map(row));
    byId("desk").style.setProperty("--lights", pending.size);
  });
  keepFresh();
}

/** A light that comes on within a round of questions never gets a row. */
async function keepFresh() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const found = new Map();
    for (const signal of waiting()) found.set(signal, await facts(signal));
    const before = pending.size;
    pending = new Map([...found].filter(([signal]) => waiting().includes(signal)));
    if (before + pending.size > 0) changed("pending");
    await (pending.size > 0 ? sleep(REFRESH_MS) : woken);
  }
}

async function facts(signal) {
  if (!store.live) return {};
  const ask = async (kind, name) =>
    (await request(`elements/${kind}/${encodeURIComponent(name)}`)).body;
  for (const { name } of routesFrom(signal).filter(({ state }) => state)) {
    const { machines = [] } = await ask("route", name);
    const wants = (light) => machines.some(({ state }) => state.endsWith(`.wants_${light}`));
    if (wants("steady") || wants("flashing")) {
      return { route: name, isFlashing: wants("flashing"), why: (await ask("signal", signal)).why };
    }
  }
  return {};
}

function row([signal, { route, isFlashing, why = [] }]) {
  const title = !route
    ? t("pending.light", "A light is waiting, and will come on by itself.")
    : isFlashing
      ? t("pending.flashing", "The flashing light is waiting, and will come on by itself.")
      : t("pending.steady", "The steady light is waiting, and will come on by itself.");
  const withdraw = (event) => openMenu(waysOut(route, isFlashing), event.currentTarget);
  return html(
    "li",
    { "data-key": signal },
    elementLink("signal", signal),
    html("b", title),
    html("span", why.slice(0, 1).map(reasonLine)),
    why.length > 1 &&
      button(`+${why.length - 1}`, () => goTo("signal", signal), {
        class: "more",
        title: why.map((x) => `${x.rule} ${said(x)}`).join("\n"),
      }),
    route &&
      mayCommand() &&
      button(`${t("pending.withdraw", "Withdraw")} ▾`, withdraw, { "aria-haspopup": "menu" }),
  );
}

/** A flashing movement ends only with its route. */
function waysOut(route, isFlashing) {
  const item = (label, hint) => ({ label, hint, commands: [hint], run: () => issue(hint) });
  const keep = t("pending.keep_route", "Keep the route; the signal clears when it can");
  return [
    item(t("route.cancel_route", "Cancel the route"), `cancel ${route}`),
    ...(isFlashing ? [] : [item(keep, `set ${route}`)]),
  ];
}
