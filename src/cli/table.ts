/** Aligned columns, for a few rows or for a stream of millions. */
import { printable } from "../base/printable.js";
import { grouped } from "./format.js";

const GAP = "  ";
/** A stream's widths come from this many rows. A wider cell after them widens its column from there on. */
const MEASURED_ROWS = 2000;
/** A longer cell pushes the rest of its own row aside, instead of padding all the others. */
const MAX_COLUMN_WIDTH = 80;

/** Null is shown as a dash. */
export type Cell = string | number | null;

export interface Column<Row> {
  readonly title: string;
  readonly align?: "right";
  cell(row: Row): Cell;
}

export interface TableStyle {
  readonly color?: boolean;
  /** Stands in for a table without rows. */
  readonly empty?: string;
}

export function formatTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  style: TableStyle = {},
): string {
  return new Layout(columns, style).first(rows);
}

export async function* streamTable<Row>(
  columns: readonly Column<Row>[],
  batches: AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>,
  style: TableStyle = {},
): AsyncGenerator<string> {
  const layout = new Layout(columns, style);
  let held: Row[] | undefined = [];
  for await (const batch of batches) {
    if (!held) {
      yield layout.more(batch);
      continue;
    }
    held = held.concat(batch);
    if (held.length < MEASURED_ROWS) continue;
    yield layout.first(held);
    held = undefined;
  }
  if (held) yield layout.first(held);
}

/** Names and their values, one pair on each line. */
export function formatFields(fields: readonly (readonly [string, Cell])[]): string {
  const width = Math.max(...fields.map(([name]) => name.length));
  return fields.map(([name, value]) => `${name.padEnd(width)}${GAP}${textOf(value)}\n`).join("");
}

class Layout<Row> {
  private readonly widths: number[];

  constructor(
    private readonly columns: readonly Column<Row>[],
    private readonly style: TableStyle,
  ) {
    this.widths = columns.map(({ title }) => title.length);
  }

  first(rows: readonly Row[]): string {
    if (rows.length === 0 && this.style.empty) return `${this.style.empty}\n`;
    const body = this.more(rows);
    const header = this.line(this.columns.map(({ title }) => title));
    return `${this.style.color ? `\x1b[1m${header}\x1b[22m` : header}\n${body}`;
  }

  more(rows: readonly Row[]): string {
    const texts = rows.map((row) => this.columns.map((column) => textOf(column.cell(row))));
    for (const row of texts) {
      for (const [index, { length }] of row.entries()) {
        if (length > this.widths[index] && length <= MAX_COLUMN_WIDTH) this.widths[index] = length;
      }
    }
    return texts.map((row) => `${this.line(row)}\n`).join("");
  }

  private line(texts: readonly string[]): string {
    const pad = (text: string, index: number): string =>
      this.columns[index].align === "right"
        ? text.padStart(this.widths[index])
        : text.padEnd(this.widths[index]);
    return texts.map(pad).join(GAP).trimEnd();
  }
}

function textOf(cell: Cell): string {
  if (cell === null) return "-";
  return typeof cell === "number" ? grouped(cell) : printable(cell);
}
