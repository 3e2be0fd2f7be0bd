// What the panel takes from its station's API.

import { request } from "./core/api.js";
import { changed, set, store } from "./core/store.js";

let described = "";

/** A runtime that was restarted may run another station, so each connection asks again. */
async function describe(station) {
  const [diagram, charts] = await Promise.all([request("diagram"), request("charts")]);
  if (diagram.status !== 200 || charts.status !== 200) return false;
  const description = JSON.stringify([station, diagram.body, charts.body]);
  if (description !== described) {
    described = description;
    if (JSON.stringify(store.diagram) !== JSON.stringify(diagram.body)) {
      Object.assign(store, { diagram: diagram.body, selected: null, origin: null });
    }
    Object.assign(store, { charts: charts.body, elements: new Map(), user: station.user });
    set("station", station);
  }
  return true;
}

export const stationSource = {
  path: "station",
  describe,
  forget: () => (store.elements = new Map()),
  takeChange({ elements = {} }) {
    for (const [kind, named] of Object.entries(elements)) {
      if (!store.elements.has(kind)) store.elements.set(kind, new Map());
      for (const [name, words] of Object.entries(named)) store.elements.get(kind).set(name, words);
      changed("elements");
    }
  },
  takeHeartbeat({ halted, halted_message, timers, devices, waivers }) {
    Object.assign(store, { timers, devices, waivers });
    store.halted = halted && { text: halted, ...halted_message };
  },
};
