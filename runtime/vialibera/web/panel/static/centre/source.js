// What the centre's screen takes from the centre's API.

import { request } from "../core/api.js";
import { changed, set, store } from "../core/store.js";

/** A centre that was restarted may have another line, so each connection asks again. */
async function describe(line) {
  const diagram = await request("diagram");
  if (diagram.status !== 200) return false;
  if (JSON.stringify(store.diagram) !== JSON.stringify(diagram.body)) {
    Object.assign(store, { diagram: diagram.body, selected: null, graph: null });
    forget();
  }
  store.user = line.user;
  set("line", line);
  return true;
}

function forget() {
  set("stations", new Map());
  set("trains", new Map());
}

/** A station that changes is a new object, by which a picture knows that it is out of date. */
function takeStation(name, { elements: news = {}, ...rest }) {
  const known = store.stations.get(name);
  const elements = new Map("reachable" in rest ? [] : known?.elements);
  for (const [kind, named] of Object.entries(news)) {
    elements.set(kind, new Map([...(elements.get(kind) ?? []), ...Object.entries(named)]));
  }
  store.stations.set(name, { ...known, ...rest, elements });
  changed("stations");
}

function takeChange({ automatic, stations = {}, trains = {} }) {
  if (automatic !== undefined) set("automatic", automatic);
  for (const [name, station] of Object.entries(stations)) takeStation(name, station);
  for (const [number, train] of Object.entries(trains)) {
    if (train) store.trains.set(number, train);
    else store.trains.delete(number);
    changed("trains");
  }
}

export const centreSource = { path: "line", describe, forget, takeChange };
