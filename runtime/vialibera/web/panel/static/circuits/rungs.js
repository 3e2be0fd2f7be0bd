// Rungs as the runtime has drawn them, coloured by their flow.

import { html, svg } from "../core/dom.js";
import { said, t } from "../core/language.js";
import { nothing, reasonLine } from "../core/parts.js";
import { ruleBadge } from "../core/rules.js";
import { store } from "../core/store.js";

const MARKS = { c: "closed", o: "open", x: "open stops", n: "open next" };

/** `goInto` is given the kind, name, label and sheet of the coil that was clicked for. */
export function sections(sheet, goInto) {
  if (!sheet?.drawing) {
    return nothing(sheet?.error ? said(sheet.error) : t("circuit.drawing", "Drawing the rungs…"));
  }
  let count = 0;
  const figureOf = (rung) => figure(rung, sheet.flow?.[count++], goInto);
  return sheet.drawing.sections.map(({ title, note, rungs }) =>
    html(
      "section",
      // Sections of one rung stand side by side where there is room.
      { class: "rungs", style: rungs.length === 1 && `width: ${rungs[0].picture[1].width}px` },
      html("h3", said(title)),
      note && html("p", said(note)),
      rungs.map(figureOf),
      rungs.length === 0 && nothing(t("circuit.none", "Nothing, in this station.")),
    ),
  );
}

function figure(rung, flow, goInto) {
  const { kind, name, sheet, machine, number, rules, picture } = rung;
  return html(
    "figure",
    {
      "data-key": `${kind} ${name} ${sheet}${machine && ` ${number}`}`,
      class: flow ? (flow.on ? "on" : "off") : "unlit",
      style: `width: ${picture[1].width}px`,
    },
    html("figcaption", machine && html("code", `${machine} ${number}`), rules.map(ruleBadge)),
    build(picture, (attributes, context) => dress(rung, flow, goInto, attributes, context)),
    flow?.reasons.map((reason) => html("p", reasonLine(reason))),
  );
}

function build(shape, dressing, context) {
  if (typeof shape === "string") return shape;
  const [tag, attributes, ...children] = shape;
  const { extra, inner } = dressing(attributes, context);
  return svg(
    tag,
    attributes,
    extra,
    children.map((child) => build(child, dressing, inner)),
  );
}

/** What a shape gains from the flow. A symbol hands its `value` down to the text under it. */
function dress(rung, flow, goInto, attributes, value) {
  const styled = (style) => ({ class: `${attributes.class} ${style ?? ""}`.trim() });
  if ("data-value" in attributes) return { extra: value };
  if ("data-net" in attributes) {
    return { extra: styled(flow?.nets[attributes["data-net"]] === "1" ? "live" : "") };
  }
  if ("data-coil" in attributes) {
    return { extra: link(rung, goInto), inner: flow && (flow.on ? "1" : "0") };
  }
  if (!("data-contact" in attributes)) return {};
  const contact = rung.contacts[attributes["data-contact"]];
  const mark = flow?.contacts[attributes["data-contact"]];
  const terminal = store.station.wires[contact.wire];
  const tip = terminal && `${contact.wire} · ${terminal.device} ${terminal.address}`;
  return {
    extra: [styled(MARKS[mark]), contact.sheet && link(contact, goInto), tip && svg("title", tip)],
    inner: mark && [mark === "x" && "✕ ", (mark === "c") !== contact.back ? 1 : 0, left(contact)],
  };
}

function left({ timer }) {
  const running = timer && store.timers.find((x) => `${[x.kind, x.name, x.timer]}` === `${timer}`);
  return running && ` · ${Math.ceil(running.remaining_ms / 1000)} s`;
}

const link = ({ kind, name, label, sheet }, goInto) => ({
  role: "button",
  tabindex: 0,
  "data-coil-of": `${label} ${sheet}`,
  onclick: () => goInto({ kind, name, label, sheet }),
});

addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches?.("[data-coil-of]")) event.target.onclick();
});
