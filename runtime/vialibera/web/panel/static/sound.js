// The audible alarm. It sounds for each unacknowledged alarm, a halt or a lost link, until silenced.

import { stored } from "./core/api.js";
import { isTyping } from "./core/dom.js";
import { changed, store, watch } from "./core/store.js";

const MUTE_KEY = "vialibera.muted";
// Each is [start in s, pitch in Hz], and the whole repeats.
const TONES = [
  [0, 880],
  [0.25, 660],
];
const TONE_S = 0.22;
const PERIOD_S = 2;
const LOUDNESS = 0.3;

const audio = window.AudioContext && new AudioContext();
let isMuted = stored("localStorage", MUTE_KEY) === "true";
let silenced = new Set();
let playing = null;

export function startSound() {
  watch(["alarms", "live", "heartbeat", "sound"], play);
  audio?.addEventListener("statechange", () => changed("sound"));
  // A browser lets a page sound only once it has been clicked or typed in.
  for (const type of ["click", "keyup"]) addEventListener(type, () => audio?.resume());
  addEventListener("keydown", (event) => {
    if (["s", "S"].includes(event.key) && !isTyping(event)) silence();
  });
}

/** "muted" by the user, "blocked" by the browser, or "on". */
export const soundState = () => (isMuted ? "muted" : audio?.state === "running" ? "on" : "blocked");

export const isSounding = () => playing !== null && soundState() === "on";

export function setMuted(wanted) {
  isMuted = wanted;
  stored("localStorage", MUTE_KEY, String(wanted));
  changed("sound");
}

/** It acknowledges nothing, and the next cause sounds again. */
export function silence() {
  silenced = new Set(causes());
  changed("sound");
}

/** An alarm that comes back has a new time, and so is a new cause. */
const causes = () =>
  [
    ...[...store.alarms.values()].map((x) => !x.acknowledged_by && `${x.id} ${x.time_ms}`),
    store.halted && "halted",
    !store.live && store.timeMs !== null && `no link ${store.timeMs}`,
  ].filter(Boolean);

function play() {
  const present = causes();
  silenced = new Set(present.filter((cause) => silenced.has(cause)));
  const isWanted = Boolean(audio) && !isMuted && present.length > silenced.size;
  if (isWanted === (playing !== null)) return;
  playing?.stop();
  playing = isWanted ? chime() : null;
  changed("sound");
}

/** A loop, since the timers of a hidden page are slowed. */
function chime() {
  const { sampleRate } = audio;
  const buffer = new AudioBuffer({ length: PERIOD_S * sampleRate, sampleRate });
  const length = Math.floor(TONE_S * sampleRate);
  for (const [start, pitch] of TONES) {
    const swell = (at) => LOUDNESS * Math.sin((Math.PI * at) / length);
    const sample = (_, at) => swell(at) * Math.sin((2 * Math.PI * pitch * at) / sampleRate);
    buffer.copyToChannel(Float32Array.from({ length }, sample), 0, start * sampleRate);
  }
  const source = new AudioBufferSourceNode(audio, { buffer, loop: true });
  source.connect(audio.destination);
  source.start();
  return source;
}
