import { html } from "../core/dom.js";
import { t, word } from "../core/language.js";

// Its commands name no element, so they are told apart by their verb.
const VERBS = { regime: "regime", keys: "md", runtime: "confirm" };

/** The content of a chip in the top bar. */
const symbol = (name, text) => [html("small", word("station", name)), text];

export default {
  name: "station",
  symbol,
  heading: () => t("station.top_bar", "Top bar"),
  legend: () => [
    [
      html("span", { class: "chip" }, symbol("regime", word("station", "J"))),
      t("station.legend", "The station's state; click for its commands"),
    ],
  ],
  takes: ({ kind, verb }, name) => kind === "station" && verb === VERBS[name],
  commands: () => ({
    "confirm setup REF": t("station.confirm_setup", "Confirm the setup"),
    "md on": t("station.md_on", "Free the keys (MD)"),
    "md off": t("station.end_md", "End MD"),
    "regime J": t("station.remote_control", "Remote control"),
    "regime P": t("station.local_agent", "Local agent, with consent"),
    "regime TP/J": t("station.permanent_routes", "Permanent routes"),
    "regime J-DL": t("station.shared_routes", "Routes shared with the DM"),
    "regime SP": t("station.permanent_gateway", "Permanent gateway"),
    "regime SPT": t("station.temporary_gateway", "Temporary gateway"),
    "regime EDCO": t("station.cut_off", "Cut off from the centre"),
    "regime TP/EDCO": t("station.permanent_routes_cut_off", "Permanent routes, cut off"),
  }),
};
