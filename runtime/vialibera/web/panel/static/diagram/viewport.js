// Pan and zoom, and the overview strip that appears when the station does not fit.

import { byId, show, svg } from "../core/dom.js";
import { rectangle } from "./symbols.js";

const LARGEST_FIT = 1.45;
const SMALLEST_READABLE = 0.55;
const EASILY_READ = 0.78;
const LARGEST = 4;
const STEP = 1.3;
const DRAG_PX = 5;
const MARGIN_PX = 60;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Viewport {
  #box = [0, 0, 1, 1];
  #home = [0, 0];
  #centre = [0, 0];
  #scale = 1;
  // Until the user moves the view, it follows the size of the window.
  #isAtHome = true;
  #pointers = new Map();
  #window = svg("g");
  #tracks = svg("g");
  wasDragged = false;

  constructor(picture, overview) {
    Object.assign(this, { picture, overview });
    overview.append(this.#tracks, this.#window);
    new ResizeObserver(() => (this.#isAtHome ? this.#goHome() : this.#apply())).observe(picture);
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

  /** `home` is where to start when the whole would be too small to read. */
  load(box, home) {
    [this.#box, this.#home] = [box, home];
    const [, , width, height] = box;
    const wanted = `min(${(100 * height) / width}cqw, ${height}px)`;
    this.picture.parentElement.style.setProperty("--wanted", wanted);
    this.overview.setAttribute("viewBox", box.join(" "));
    this.#goHome();
  }

  showOverview(outlines) {
    show(
      this.#tracks,
      [...outlines].map(([style, d]) => svg("path", { class: style, d })),
    );
  }

  fit() {
    this.#move(this.#centre, this.#fitting());
  }

  zoom(steps) {
    this.#move(this.#centre, this.#scale * STEP ** steps);
  }

  reveal(place) {
    const scale = this.#scale < SMALLEST_READABLE ? EASILY_READ : this.#scale;
    const isOutside = this.#size().some(
      (size, axis) => Math.abs(place[axis] - this.#centre[axis]) * scale > size / 2 - MARGIN_PX,
    );
    if (this.#scale > this.#fitting() ? isOutside : scale > this.#scale) this.#move(place, scale);
  }

  #size() {
    const { width, height } = this.picture.getBoundingClientRect();
    return [width || 1, height || 1];
  }

  #fitting() {
    const [width, height] = this.#size();
    return Math.min(width / this.#box[2], height / this.#box[3], LARGEST_FIT);
  }

  #goHome() {
    const fullHeight = clamp(this.#size()[1] / this.#box[3], EASILY_READ, 1);
    this.#move(this.#home, this.#fitting() < SMALLEST_READABLE ? fullHeight : this.#fitting());
    this.#isAtHome = true;
  }

  #move(centre, scale) {
    [this.#centre, this.#scale, this.#isAtHome] = [centre, scale, false];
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
    if (event.button === 0) this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    const now = [event.clientX, event.clientY];
    const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    if (!last || (!this.wasDragged && distance(last, now) < DRAG_PX)) return;
    this.wasDragged = true;
    this.picture.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) this.#zoomAt(other, distance(now, other) / (distance(last, other) || 1));
    else this.#pan(last[0] - now[0], last[1] - now[1]);
  }

  #jump(event) {
    this.overview.setPointerCapture(event.pointerId);
    const place = new DOMPoint(event.clientX, event.clientY);
    const { x, y } = place.matrixTransform(this.overview.getScreenCTM().inverse());
    this.#move([x, y], this.#scale);
  }
}
