import { button, byId, html, show } from "../core/dom.js";
import { age, said, t } from "../core/language.js";
import { paneBody, table } from "../core/parts.js";
import { set, store, watch } from "../core/store.js";
import { markTab } from "../panes.js";

const WIRES_SHOWN = 3;

export const startDevices = () => watch(["heartbeat", "enlarged"], showDevices);

function showDevices() {
  const devices = Object.entries(store.devices).sort(([, one], [, other]) => one.up - other.up);
  const titles = [
    t("desk.devices", "Devices"),
    t("devices.link", "Link"),
    t("desk.age", "Age"),
    t("devices.round_trip", "Round trip"),
    t("devices.errors", "Errors"),
  ];
  markTab("devices", devices.filter(([, { up }]) => !up).length, "grave");
  show(byId("devices"), paneBody(table(titles, devices.map(rows))));
}

/** The alarm's, which stands still while attempts fail in two ways by turns. */
const causeOf = (name, { fault_message }) =>
  store.alarms.get(`device/${name}/link`)?.reason.parts?.cause ?? fault_message;

/** A long list would push the other devices out of sight, so it waits for the enlarged pane. */
function wireList(wires) {
  const shown = store.enlarged === "devices" ? wires : wires.slice(0, WIRES_SHOWN);
  const more = wires.length - shown.length;
  const enlarge = () => set("enlarged", "devices");
  return [shown.join(", "), " ", more > 0 && button(`+${more}`, enlarge, { class: "link" })];
}

const rows = ([name, device]) => [
  html(
    "tr",
    { "data-key": name },
    html("td", html("b", name), " ", html("small", store.station.devices[name]?.protocol)),
    html(
      "td",
      { class: device.up ? "good" : "bad" },
      device.up ? `● ${t("devices.up", "up")}` : `✕ ${t("devices.down", "down")}`,
    ),
    html("td", age(device.age_ms)),
    html("td", age(device.round_trip_ms)),
    html("td", device.errors),
  ),
  device.fault && html("tr", html("td", { colspan: 5, class: "bad" }, said(causeOf(name, device)))),
  device.unconfirmed.length > 0 &&
    html(
      "tr",
      html(
        "td",
        { colspan: 5, class: "bad" },
        html("b", `⚠ ${t("devices.unconfirmed", "Off not confirmed")}: `),
        wireList(device.unconfirmed),
      ),
    ),
];
