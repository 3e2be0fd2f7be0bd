// Folds the line's cells into rows, as large as the screen allows.

// The room above a cell's track, for its signals and its title, and below it.
const HEADROOM = 56;
const FOOTROOM = 26;
const MARGIN = 10;
const LARGEST = 1.8;
const SMALLEST = 0.78;
const SMALLEST_UNFOLDED = 0.92;
const STEP = 0.02;

const widthOf = ({ across: [left, right] }) => right - left;

function rowsOf({ runs, stations }, room) {
  const rows = [];
  for (const run of runs) {
    let used = Infinity;
    for (const name of run) {
      if (used + widthOf(stations[name]) > room) {
        rows.push([]);
        used = 0;
      }
      used += widthOf(stations[name]);
      rows.at(-1).push(name);
    }
  }
  return rows;
}

/** In the diagram's units: each station's origin, its row's extent from there, and the whole size. */
function placed(diagram, screenWidth, scale) {
  const rows = rowsOf(diagram, screenWidth / scale - 2 * MARGIN);
  const [origins, extents] = [new Map(), new Map()];
  let [width, height] = [0, 0];
  for (const row of rows) {
    const cells = row.map((name) => diagram.stations[name]);
    const levels = cells.flatMap(({ down, drop }) => down.map((y) => y + drop));
    const [top, bottom] = [Math.min(...levels) - HEADROOM, Math.max(...levels) + FOOTROOM];
    let left = MARGIN;
    cells.forEach((cell, index) => {
      origins.set(row[index], [left - cell.across[0], height - top + cell.drop]);
      extents.set(row[index], [top - cell.drop, bottom - cell.drop]);
      left += widthOf(cell);
    });
    [width, height] = [Math.max(width, left + MARGIN), height + bottom - top];
  }
  return { rows, origins, extents, width, height, scale };
}

/** What is too large for the screen at the smallest readable size is scrolled at full size. */
export function fold(diagram, screenWidth, screenHeight, { preferUnfolded }) {
  const tried = [];
  for (let scale = LARGEST; scale > SMALLEST - STEP / 2; scale -= STEP) {
    tried.push(placed(diagram, screenWidth, scale));
  }
  const fitting = tried.filter(
    ({ width, height, scale }) => width * scale <= screenWidth && height * scale <= screenHeight,
  );
  const isUnfolded = ({ rows, scale }) =>
    rows.length === diagram.runs.length && scale >= SMALLEST_UNFOLDED;
  return (
    (preferUnfolded && fitting.find(isUnfolded)) || fitting[0] || placed(diagram, screenWidth, 1)
  );
}
