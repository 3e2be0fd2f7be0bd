// Builds and updates elements. Strings only ever become text nodes or attribute values.

const HANDLERS = ["onclick", "onchange", "onsubmit"];

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...content) => fill(document.createElement(tag), content);

export const svg = (tag, ...content) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), content);

export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

const isShown = (item) => item !== null && item !== undefined && item !== false;

function fill(element, content) {
  for (const item of content.flat(Infinity).filter(isShown)) {
    if (item instanceof Node || typeof item !== "object") {
      element.append(item);
      continue;
    }
    for (const [name, value] of Object.entries(item)) {
      if (HANDLERS.includes(name)) element[name] = value;
      else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
    }
  }
  return element;
}

/** Gives `parent` this content in place, so that focus, scrolling and a click under way last. */
export function show(parent, ...content) {
  patchChildren(parent, html("div", content));
}

function patchChildren(parent, wanted) {
  const fresh = [...wanted.childNodes];
  const old = [...parent.childNodes];
  fresh.forEach((node, index) => (old[index] ? patch(old[index], node) : parent.append(node)));
  old.slice(fresh.length).forEach((node) => node.remove());
}

function patch(old, fresh) {
  // A row with another key is another thing: a click begun on the old one must not reach it.
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) {
    old.replaceWith(fresh);
  } else if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else {
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    for (const name of HANDLERS) old[name] = fresh[name];
    const chosen = fresh.value;
    patchChildren(old, fresh);
    if (old instanceof HTMLSelectElement && old.value !== chosen) old.value = chosen;
  }
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const isTyping = (event) => Boolean(event.target.closest?.("input, select, dialog"));
