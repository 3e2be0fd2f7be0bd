// One train, shunting move or group of wagons in the instructor's drawer.

import { ask } from "../core/dialog.js";
import { button, html } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { dropDown, wordTags } from "../core/parts.js";
import { routesFrom, store } from "../core/store.js";
import { freeTrainName, isSure, namesOf, perform } from "./plant.js";

const SHORTEST_M = 5;

export function trainRow(train) {
  const { name, words, sections, speed_kmh, length_m, doing_message: doing, next_signal } = train;
  const tell = (step) => perform(`field train ${name} ${step}`);
  const order = (label, step) => button(label, () => tell(step));
  const remove = async () => {
    const loss = t(
      "drawer.remove_warning",
      "Train {name} is lifted off the track for good.",
      train,
    );
    if (await isSure(t("drawer.remove", "Remove"), loss)) tell("remove");
  };
  const orderWith = (label, step, names) =>
    names.length > 0 &&
    dropDown(
      label,
      ["", ...names],
      "",
      (x) => x && tell(`${step} ${x}`),
      (x) => x || label,
    );
  const destinations = new Set(routesFrom(next_signal).map((route) => route.destination));
  const others = store.plant.trains.filter((other) => other !== train && other.sections.length > 0);
  const figures = `${Math.round(speed_kmh)} km/h · ${Math.round(length_m)} m`;
  const driving = [
    words.includes("held")
      ? [order(t("drawer.resume", "Resume"), "resume"), order(t("drawer.go", "Go"), "go")]
      : order(t("drawer.hold", "Hold"), "stop"),
    order(t("drawer.pass_at_stop", "Pass at stop"), "pass"),
    order(t("drawer.reverse", "Reverse"), "reverse"),
    orderWith(t("drawer.order_to", "Order to…"), "order", [...destinations]),
  ];
  const shunting = [
    words.includes("shunting")
      ? order(t("drawer.end_shunting", "End shunting"), "shunt off")
      : order(t("drawer.shunt", "Shunt"), "shunt on"),
    order(t("drawer.propel", "Propel"), "propel"),
    button(t("drawer.uncouple", "Uncouple"), () => uncouple(train, tell)),
    orderWith(
      t("drawer.couple_to", "Couple to…"),
      "couple",
      others.map((x) => x.name),
    ),
    orderWith(t("drawer.stop_beyond", "Stop beyond…"), "stop beyond", namesOf("SIGNAL")),
  ];
  return html(
    "li",
    { "data-key": name, class: "train-row" },
    html("p", html("b", name), wordTags("train", words)),
    html("small", `${figures} · ${sections.join(" ")} ${doing ? said(doing) : ""}`),
    html(
      "div",
      { class: "buttons" },
      button(t("drawer.remove", "Remove"), remove),
      !words.includes("wrecked") && [driving, shunting],
    ),
  );
}

async function uncouple({ name, length_m }, tell) {
  const range = { min: SHORTEST_M, max: Math.floor(length_m) - SHORTEST_M };
  const input = html("input", { name: "metres", type: "number", required: true, ...range });
  const fields = await ask({
    id: "uncouple",
    title: `${t("drawer.uncouple", "Uncouple")} · ${name}`,
    content: html("label", t("drawer.metres_left", "Metres of wagons to leave standing"), input),
    accept: t("drawer.uncouple", "Uncouple"),
  });
  if (fields) tell(`leave ${Number(fields.metres)} as ${freeTrainName("W")}`);
}
