// A pop-up menu. An item is {heading}, or {label, hint} with either `run` or more `items`.

import { button, byId, html } from "../core/dom.js";

const menu = byId("menu");
let opener = null;

export function openMenu(items, anchor) {
  if (!menu.contains(document.activeElement)) opener = document.activeElement;
  menu.replaceChildren(...items.map((item) => entry(item, anchor)));
  menu.hidden = false;
  const { left, top, bottom } = anchor.getBoundingClientRect();
  const { width, height } = menu.getBoundingClientRect();
  const y = bottom + height + 8 < innerHeight ? bottom + 4 : top - height - 4;
  menu.style.left = `${Math.max(4, Math.min(left, innerWidth - width - 4))}px`;
  menu.style.top = `${Math.max(4, y)}px`;
  // The menu itself takes the focus, so that a key held down runs nothing.
  menu.tabIndex = -1;
  menu.focus();
}

function closeMenu() {
  if (menu.hidden) return;
  menu.hidden = true;
  opener?.focus({ preventScroll: true });
}

function entry({ heading, label, hint, run, items }, anchor) {
  if (heading) return html("h3", heading);
  const choose = () => {
    if (items) return openMenu(items, anchor);
    closeMenu();
    return run();
  };
  return button([html("span", label), html("code", items ? "▸" : hint)], choose, {
    role: "menuitem",
    tabindex: -1,
  });
}

menu.addEventListener("keydown", (event) => {
  const entries = [...menu.querySelectorAll("button")];
  const at = entries.indexOf(document.activeElement);
  const next = { ArrowDown: at + 1, ArrowUp: Math.max(at, 0) - 1, Home: 0, End: -1 }[event.key];
  if (next !== undefined) entries.at(next % entries.length)?.focus();
  else if (event.key === "Escape" || event.key === "Tab") closeMenu();
  else return;
  event.preventDefault();
});

addEventListener("pointerdown", (event) => menu.contains(event.target) || closeMenu());
