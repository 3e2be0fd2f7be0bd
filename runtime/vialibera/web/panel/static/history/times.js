// Times of the past need their day. All are the browser's local time.

import { clockTime } from "../core/language.js";

const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "short" });

export const day = (timeMs) => DAY.format(timeMs);

export const dayAndTime = (timeMs) => `${day(timeMs)} ${clockTime(timeMs)}`;

/** As a `datetime-local` field takes it. */
export const fieldTime = (timeMs) =>
  new Date(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
