import { byId, html, show } from "../core/dom.js";
import { age, said, t } from "../core/language.js";
import { paneBody, table } from "../core/parts.js";
import { store, watch } from "../core/store.js";
import { markTab } from "../panes.js";

export const startDevices = () => watch(["heartbeat"], showDevices);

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
        device.unconfirmed.join(", "),
      ),
    ),
];
