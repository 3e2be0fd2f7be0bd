import { t } from "../core/language.js";
import { activeRoutes, store } from "../core/store.js";
import { linesOf } from "../diagram/folding.js";
import { barredTrack, rail, routeArrow, straight, unlit } from "../diagram/symbols.js";
import { fault, freeTrainName, item } from "../instructor/plant.js";

/** A track or a diamond. */
function symbol(strokes, { style, lit, isBarred, arrow }) {
  const others = Object.keys(strokes).filter((stroke) => lit && stroke !== lit);
  return [
    isBarred && barredTrack(Object.values(strokes).join("")),
    others.map((stroke) => rail(strokes[stroke], unlit(style))),
    rail(lit ? strokes[lit] : Object.values(strokes).join(""), style),
    routeArrow({ arrow, style }),
  ];
}

/** Only such a track keeps its name when the diagram is small. */
function isLong({ outline }, name) {
  const lengths = linesOf(outline).map((line) => Math.abs(line.at(-1)[0] - line[0][0]));
  return Math.max(...lengths) > 150 + 25 * name.length;
}

function placeWagons(name) {
  const track = store.diagram.pieces.find((x) => x.section === name && x.kind === "track");
  const label = t("section.place_wagons", "Place wagons");
  return track ? [item(label, `wagons ${freeTrainName("W")} on ${track.name}`)] : [];
}

export default {
  name: "section",
  symbol,
  layer: 3,
  picture({ name }, { plainPieces }) {
    const pieces = plainPieces.get(name) ?? [];
    return {
      room: pieces.some((piece) => isLong(piece, name)) ? 1.6 : 0,
      outlines: pieces.map((piece) => piece.outline),
      read: (styleOf) => pieces.map(styleOf),
      draw: (_, styles) => pieces.map((piece, index) => symbol(piece.strokes, styles[index])),
    };
  },
  shownAt: (name) => ["section", "point"].map((kind) => [kind, name]),
  heading: () => t("section.track", "Track"),
  legend: () => [
    [rail(straight, "free"), t("section.clear_and_free", "Clear and free")],
    [rail(straight, "occupied"), t("section.occupied", "Occupied")],
    [rail(straight, "unknown"), t("section.no_fresh_input", "No fresh input")],
    [
      symbol({ plain: straight }, { style: "free", isBarred: true }),
      t("section.barred", "Barred to routes"),
    ],
  ],
  restrictions: ["barred"],
  commands: () => ({
    "bar section SECTION on REF": t("section.bar", "Bar the section"),
    "bar section SECTION off": t("section.unbar", "Lift the section's bar"),
  }),
  routes: (name) => activeRoutes().filter((route) => route.sections.includes(name)),
  drawer: { rank: 4, title: () => t("section.track_circuits", "Track circuits") },
  field: {
    SECTION: (name) => [
      item(t("section.occupy", "Occupy"), `occupy ${name}`),
      item(t("section.vacate", "Vacate"), `vacate ${name}`),
      ...placeWagons(name),
      fault(
        "section",
        name,
        t("section.fail_track_circuit", "Fail the track circuit"),
        t("section.repair_track_circuit", "Repair the track circuit"),
      ),
    ],
  },
};
