// What a finger meant. It need not land on an element, however small the zoom has made that.

import { linesOf } from "./folding.js";

const FINGER_PX = 44;
// Two elements are told apart only if one is nearer by this much.
const DOUBT_PX = 6;
// A track is long, and can be touched elsewhere than beside a signal.
const TRACK_YIELDS_PX = 7;

const toBox = ([x, y], [left, top, width, height]) =>
  Math.hypot(Math.max(left - x, 0, x - left - width), Math.max(top - y, 0, y - top - height));

function toSegment([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}

const toTrack = (place, outlines) =>
  linesOf(outlines.join("")).flatMap((line) =>
    line.slice(1).map((end, index) => toSegment(place, line[index], end)),
  );

/** The elements under a finger at `place` that it may have meant, the likeliest first. */
export function touched(elements, place, scale) {
  const near = elements.flatMap((element) => {
    const boxes = element.isPlateSeen ? [element.plate.box, ...element.boxes] : element.boxes;
    const box = scale * Math.min(...boxes.map((one) => toBox(place, one)));
    const track = scale * Math.min(...toTrack(place, element.outlines));
    const distance = Math.min(box, track + TRACK_YIELDS_PX);
    return Math.min(box, track) <= FINGER_PX / 2 ? [{ element, distance }] : [];
  });
  near.sort((one, other) => one.distance - other.distance);
  return near
    .filter(({ distance }) => distance < near[0].distance + DOUBT_PX)
    .map(({ element }) => element);
}
