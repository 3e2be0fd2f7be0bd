// Pan and zoom, and the overview that appears when the station does not fit.

import { byId, show, svg } from "../core/dom.js";
import { rectangle } from "./symbols.js";

const LARGEST_FIT = 1.45;
// Below the first, lesser names are left out and the rest enlarged; below the second, all go.
const FULL_DETAIL = 0.7;
const SMALLEST_READABLE = 0.32;
const EASILY_READ = 0.78;
const LARGEST = 4;
const STEP = 1.3;
const DRAG_PX = { mouse: 5, pen: 8, touch: 12 };
const MARGIN_PX = 60;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Viewport {
  #box = [0, 0, 1, 1];
  #centre = [0, 0];
  #scale = 1;
  // Until the user moves the view, it follows the size of the window: "home", "fit" or null.
  #follows = "home";
  #pointers = new Map();
  #window = svg("g");
  #tracks = svg("g");
  wasDragged = false;
  // Where a finger last came down; null after a mouse.
  finger = null;
  detail = "full";

  /** `arrange` lays the diagram out for a window of some size, and gives its `box` and `home`. */
  constructor(picture, overview, arrange, onDetail) {
    Object.assign(this, { picture, overview, arrange, onDetail });
    overview.append(this.#tracks, this.#window);
    new ResizeObserver(() => (this.#follows ? this.rest(this.#follows) : this.#apply())).observe(picture);
    picture.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    picture.addEventListener("pointerdown", (event) => this.#press(event));
    picture.addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
    for (const type of ["pointerdown", "pointermove"]) {
      overview.addEventListener(type, (event) => event.buttons === 1 && this.#jump(event));
    }
    byId("zoom-in").onclick = () => this.zoom(1);
    byId("zoom-out").onclick = () => this.zoom(-1);
    byId("zoom-fit").onclick = () => this.fit();
  }

  /** Shows the whole; but "home" starts at that place if the whole would be too small to read. */
  rest(follows) {
    const { box, home } = this.arrange(this.#size());
    this.#box = box;
    this.overview.setAttribute("viewBox", box.join(" "));
    const isTooSmall = follows === "home" && this.#fitting() < SMALLEST_READABLE;
    this.#move(home, isTooSmall ? EASILY_READ : this.#fitting());
    this.#follows = follows;
  }

  get scale() {
    return this.#scale;
  }

  /** From the screen's pixels to the diagram's units. */
  placeOf([x, y], picture = this.picture) {
    const place = new DOMPoint(x, y).matrixTransform(picture.getScreenCTM().inverse());
    return [place.x, place.y];
  }

  showOverview(outlines) {
    show(
      this.#tracks,
      [...outlines].map(([style, d]) => svg("path", { class: style, d })),
    );
  }

  fit() {
    this.rest("fit");
  }

  zoom(steps) {
    this.#move(this.#centre, this.#scale * STEP ** steps);
  }

  reveal(place) {
    const scale = this.#scale < SMALLEST_READABLE ? EASILY_READ : this.#scale;
    if (scale > this.#scale || !this.#shows(place)) this.#move(place, scale);
  }

  /** Brings all these places into view, and zooms out if it must. */
  frame(places) {
    if (places.every((place) => this.#shows(place))) return;
    const spans = [0, 1].map((axis) => {
      const values = places.map((place) => place[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const room = this.#size().map((size) => Math.max(size - 2 * MARGIN_PX, 1));
    const scales = spans.map(([from, to], axis) => room[axis] / (to - from));
    this.#move(
      spans.map(([from, to]) => (from + to) / 2),
      Math.min(this.#scale, ...scales),
    );
  }

  #shows(place) {
    const isInside = (size, axis) =>
      Math.abs(place[axis] - this.#centre[axis]) * this.#scale <= size / 2 - MARGIN_PX / 2;
    return this.#scale <= this.#fitting() || this.#size().every(isInside);
  }

  #size() {
    const { width, height } = this.picture.getBoundingClientRect();
    return [width || 1, height || 1];
  }

  #fitting() {
    const [width, height] = this.#size();
    return Math.min(width / this.#box[2], height / this.#box[3], LARGEST_FIT);
  }

  #move(centre, scale) {
    [this.#centre, this.#scale, this.#follows] = [centre, scale, null];
    this.#apply();
  }

  #apply() {
    this.#scale = clamp(this.#scale, this.#fitting(), LARGEST);
    const seen = this.#size().map((size) => size / this.#scale);
    this.#centre = seen.map((size, axis) => {
      const middle = this.#box[axis] + this.#box[axis + 2] / 2;
      const play = Math.max(this.#box[axis + 2] - size, 0) / 2;
      const slack = play > 1 ? MARGIN_PX / this.#scale : 0;
      return clamp(this.#centre[axis], middle - play - slack, middle + play + slack);
    });
    const view = [this.#centre[0] - seen[0] / 2, this.#centre[1] - seen[1] / 2, ...seen];
    this.picture.setAttribute("viewBox", view.join(" "));
    this.overview.classList.toggle("needed", this.#scale > this.#fitting() * 1.01);
    show(this.#window, rectangle("window", view));
    this.#showDetail();
  }

  #showDetail() {
    const [scale, former] = [this.#scale, this.detail];
    this.detail = scale >= FULL_DETAIL ? "full" : scale >= SMALLEST_READABLE ? "reduced" : "bare";
    this.picture.dataset.detail = this.detail;
    this.picture.style.setProperty("--pixel", this.detail === "full" ? 0 : (1 / scale).toFixed(1));
    if (this.detail !== former) this.onDetail();
  }

  #zoomAt([x, y], factor) {
    const { left, top, width, height } = this.picture.getBoundingClientRect();
    const scale = clamp(this.#scale * factor, this.#fitting(), LARGEST);
    const shift = 1 / this.#scale - 1 / scale;
    const offsets = [x - left - width / 2, y - top - height / 2];
    this.#move(
      this.#centre.map((value, axis) => value + offsets[axis] * shift),
      scale,
    );
  }

  #pan(...pixels) {
    this.#move(
      this.#centre.map((value, axis) => value + pixels[axis] / this.#scale),
      this.#scale,
    );
  }

  #wheel(event) {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((x) => x * (event.deltaMode ? 30 : 1));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) this.#pan(across || down, 0);
    else this.#zoomAt([event.clientX, event.clientY], STEP ** (-clamp(down, -200, 200) / 120));
  }

  #press(event) {
    this.wasDragged = false;
    this.finger = event.pointerType === "mouse" ? null : [event.clientX, event.clientY];
    if (event.button === 0) this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    const now = [event.clientX, event.clientY];
    const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    if (!last || (!this.wasDragged && distance(last, now) < DRAG_PX[event.pointerType])) return;
    this.wasDragged = true;
    this.picture.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) this.#zoomAt(other, distance(now, other) / (distance(last, other) || 1));
    else this.#pan(last[0] - now[0], last[1] - now[1]);
  }

  #jump(event) {
    this.overview.setPointerCapture(event.pointerId);
    this.#move(this.placeOf([event.clientX, event.clientY], this.overview), this.#scale);
  }
}
