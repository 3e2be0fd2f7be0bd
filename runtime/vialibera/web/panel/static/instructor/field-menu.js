// What the instructor can do to one element; the drawer and the element's menu both offer it.

import { t } from "../core/language.js";
import { kindOf } from "../kinds/index.js";
import { namesOf } from "./plant.js";

export const actions = (field, name) =>
  Object.entries(field).flatMap(([list, items]) =>
    namesOf(list).includes(name) ? items(name) : [],
  );

/** The actions of a kind, after those of what it carries. */
export function fieldsOf(kind) {
  // A siding's end is no element, and has its actions with the lines.
  const { carries, field } = kindOf(kind === "end" ? "line" : kind);
  return [carries?.field, field].filter(Boolean);
}

export function fieldMenu(kind, name) {
  const items = fieldsOf(kind).flatMap((field) => actions(field, name));
  return items.length > 4 ? [{ label: t("menu.in_field", "In the field"), items }] : items;
}
