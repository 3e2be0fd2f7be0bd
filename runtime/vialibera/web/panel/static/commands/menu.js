// A pop-up menu. An item is {heading}, or {label, hint} with either `run` or more `items`.
// One with `commands` is greyed while the interlocking would refuse them all, for a reason other
// than the one that it `cures`. It can still be chosen: the interlocking has the last word.

import { button, byId, html, show } from "../core/dom.js";
import { firstReasons, keepForeseeing, refusalOf } from "./foresight.js";

const menu = byId("menu");
let opener = null;
let shown = null;

export function openMenu(items, anchor) {
  if (!menu.contains(document.activeElement)) opener = document.activeElement;
  const commands = [...new Set(items.flatMap((item) => item.commands ?? []))];
  const entries = (refusals) => items.map((item) => entry(item, anchor, refusals));
  menu.replaceChildren(...entries(new Map()));
  menu.classList.toggle("foreseeing", commands.length > 0);
  menu.hidden = false;
  const { left, top, bottom } = anchor.getBoundingClientRect();
  const { width, height } = menu.getBoundingClientRect();
  const y = bottom + height + 8 < innerHeight ? bottom + 4 : top - height - 4;
  menu.style.left = `${Math.max(4, Math.min(left, innerWidth - width - 4))}px`;
  menu.style.top = `${Math.max(4, y)}px`;
  // The menu itself takes the focus, so that a key held down runs nothing.
  menu.tabIndex = -1;
  menu.focus();
  shown = entries;
  keepForeseeing(
    commands,
    () => shown === entries,
    (refusals) => show(menu, entries(refusals)),
  );
}

function closeMenu() {
  if (menu.hidden) return;
  menu.hidden = true;
  shown = null;
  opener?.focus({ preventScroll: true });
}

function entry({ heading, label, hint, run, items, commands = [], cures }, anchor, refusals) {
  if (heading) return html("h3", heading);
  const choose = () => {
    if (items) return openMenu(items, anchor);
    closeMenu();
    return run();
  };
  const reasons = refusalOf(commands, refusals, cures);
  const aside = [reasons && firstReasons(reasons), html("code", items ? "▸" : hint)];
  return button([html("span", label), html("span", { class: "aside" }, aside)], choose, {
    role: "menuitem",
    tabindex: -1,
    class: reasons && "refused",
    "aria-haspopup": items && "menu",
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
