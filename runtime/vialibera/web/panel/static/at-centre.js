// A panel that the centre serves has a way back, and shows the centre's train numbers.

import { request } from "./core/api.js";
import { html, sleep } from "./core/dom.js";
import { t } from "./core/language.js";
import { set, store } from "./core/store.js";

const REFRESH_MS = 1000;
const [, STATION] = /\/stations\/([^/]+)\/$/.exec(location.pathname) ?? [];
const CENTRE = "../../";

/** It polls, since a browser keeps only six connections to a server and each stream takes one. */
export async function followCentre() {
  while (STATION) {
    const { status, body } = store.live ? await request(`${CENTRE}${CENTRE}api/v1/state`) : {};
    set("centre", status === 200 ? ofThisStation(body) : null);
    await sleep(REFRESH_MS);
  }
}

function ofThisStation({ trains, alarms }) {
  const isHere = ({ station, kind } = {}) =>
    station === decodeURIComponent(STATION) && kind === "section";
  return {
    trains: Object.values(trains).filter(({ places }) => isHere(places.at(-1))),
    newAlarms: alarms.filter((alarm) => !alarm.acknowledged_by).length,
  };
}

export const wayBack = () =>
  STATION &&
  html(
    "a",
    { id: "to-line", href: CENTRE },
    `← ${t("header.line", "Line")}`,
    store.centre?.newAlarms > 0 && html("b", { class: "bad" }, ` ▲${store.centre.newAlarms}`),
  );
