/** The only way that text gets into the page: as text nodes, with what would hide or reorder it escaped. */

import { printable } from "../base/printable.js";
import { grouped } from "../cli/format.js";

export type Content = Node | string;

export interface Column<Row> {
  readonly title: string;
  readonly style?: "number" | "prose";
  cell(row: Row): Content | number | null;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

function safe(content: Content): Content {
  return typeof content === "string" ? printable(content) : content;
}

export function element(tag: string, className: string, ...children: Content[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.map(safe));
  return made;
}

/** Leaves equal content alone, so that a refresh takes away neither focus nor selection. */
export function fill(id: string, ...children: Content[]): void {
  const target = byId(id);
  const fresh = target.cloneNode() as HTMLElement;
  fresh.append(...children.map(safe));
  if (!fresh.isEqualNode(target)) target.replaceChildren(...fresh.childNodes);
}

export function note(text: string, tone = "muted"): HTMLElement {
  return element("p", `note ${tone}`, text);
}

export function table<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  empty: string,
): HTMLElement {
  if (rows.length === 0) return note(empty);
  const cells = (row: Row): HTMLElement[] =>
    columns.map(({ cell, style = "" }) => {
      const value = cell(row) ?? "–";
      return element("td", style, typeof value === "number" ? amount(value) : value);
    });
  const head = element("tr", "", ...columns.map(({ title, style = "" }) => element("th", style, title)));
  return element("table", "", head, ...rows.map((row) => element("tr", "", ...cells(row))));
}

export function figures(values: Record<string, string | number>): HTMLElement[] {
  return Object.entries(values).map(([name, value]) =>
    element(
      "div",
      "",
      element("dt", "", name),
      element("dd", "", typeof value === "number" ? amount(value) : value),
    ),
  );
}

export function percent(part: number, whole: number): string {
  const value = whole === 0 ? 0 : (100 * part) / whole;
  return value > 0 && value < 1 ? "<1%" : `${Math.round(value)}%`;
}

function amount(value: number): string {
  return Number.isInteger(value) ? grouped(value) : String(value);
}
