import { t } from "../core/language.js";
import { store } from "../core/store.js";
import { rail, routeArrow, straight } from "../diagram/symbols.js";

// A low signal has no avanzamento or avvio light.
const LIGHTS = ["steady", "flashing", "order"];

const directed = (style) => [rail(straight, style), routeArrow({ arrow: [30, 0, 0], style })];

const origin = (name) => [["signal", store.station.routes[name]?.origin]];

export default {
  name: "route",
  // It is seen in the style of its sections, which track-styles.js chooses.
  symbol: rail,
  shownAt: origin,
  legend: () => [
    [directed("registered"), t("route.registered", "Route registered")],
    [directed("locked"), t("route.locked", "Route locked; the arrow is its direction")],
    [directed("shunting"), t("route.shunting_locked", "Shunting route locked")],
    [rail(straight, "exit-zone"), t("route.exit_zone_locked", "Exit zone locked")],
    [directed("releasing"), t("route.timed_release", "Timed release")],
  ],
  takes: ({ kind, verb, names }, name) =>
    kind === "route" &&
    names.includes(name) &&
    !(store.station.routes[name].class === "shunting" && LIGHTS.includes(verb)),
  commands: () => ({
    "set ROUTE": t("route.set", "Set"),
    "cancel ROUTE": t("route.cancel_route", "Cancel the route"),
    "release ROUTE": t("route.artificial_release", "Artificial release"),
    "consent ROUTE": t("route.give_consent", "Give consent"),
    "steady ROUTE": t("desk.steady_light", "Steady light"),
    "flashing ROUTE": t("desk.flashing_light", "Flashing light"),
    "order ROUTE REF": t("route.order", "Record the order to the crew"),
    "pass ROUTE REF": t("route.pass", "Order to pass at stop"),
  }),
  related: origin,
};
