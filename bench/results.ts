/** Medians, spread and ratios, as a table and as a chart. */

import { logScale, PALETTE, svgDocument, svgLine, svgText } from "../dist/analysis/svg.js";
import type { Column } from "../dist/cli/table.js";
import { formatTable } from "../dist/cli/table.js";
import type { Measures } from "./arena.js";

export interface Figure {
  median: number;
  min: number;
  max: number;
}

export interface Row {
  measure: string;
  figures: Record<string, Figure>;
  /** How many times better opticd is than the better of BIRD and FRR. */
  ratio: number | null;
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const place = share * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

export function percentiles(name: string, milliseconds: readonly number[]): Measures {
  return {
    [`${name}_p50_ms`]: quantile(milliseconds, 0.5),
    [`${name}_p99_ms`]: quantile(milliseconds, 0.99),
    [`${name}_max_ms`]: quantile(milliseconds, 1),
  };
}

export function rowsOfRuns(runs: Readonly<Record<string, readonly Measures[]>>): Row[] {
  const measures = new Set(Object.values(runs).flat().flatMap(Object.keys));
  return [...measures].map((measure) => {
    const figures: Row["figures"] = {};
    for (const [entrant, results] of Object.entries(runs)) {
      const values = results.flatMap((result) => result[measure] ?? []);
      if (values.length > 0)
        figures[entrant] = {
          median: quantile(values, 0.5),
          min: Math.min(...values),
          max: Math.max(...values),
        };
    }
    const ratios = ["bird", "frr"].flatMap((peer) =>
      figures[peer] && figures.opticd ? figures[peer].median / figures.opticd.median : [],
    );
    const isRate = measure.endsWith("_per_second");
    const comparable =
      ratios.length > 0 && (isRate || /_(s|ms|mib)$/.test(measure)) && !measure.includes("in_kernel");
    return {
      measure,
      figures,
      ratio: !comparable ? null : isRate ? 1 / Math.max(...ratios) : Math.min(...ratios),
    };
  });
}

const short = (value: number): string => Number(value.toPrecision(3)).toLocaleString("en-US");

export function formatRows(rows: readonly Row[], entrants: readonly string[]): string {
  const cell = (figure: Figure | undefined): string | null =>
    figure
      ? short(figure.median) +
        (figure.min < figure.max ? ` (${short(figure.min)} to ${short(figure.max)})` : "")
      : null;
  const columns: Column<Row>[] = [
    { title: "MEASURE", cell: ({ measure }) => measure },
    ...entrants.map(
      (name): Column<Row> => ({
        title: name.toUpperCase(),
        align: "right",
        cell: ({ figures }) => cell(figures[name]),
      }),
    ),
    { title: "RATIO", align: "right", cell: ({ ratio }) => (ratio === null ? null : `${short(ratio)}x`) },
  ];
  return formatTable(columns, rows);
}

/** The times, as bars on a logarithmic scale. */
export function chartOf(title: string, all: readonly Row[], entrants: readonly string[]): string {
  const [left, right, top, bar] = [150, 690, 60, 13];
  const rows = all.filter(({ measure }) => /_m?s$/.test(measure) && !/in_kernel|busy_until/.test(measure));
  const milliseconds = ({ measure }: Row, { median }: Figure): number =>
    Math.max(0.1, median * (measure.endsWith("_ms") ? 1 : 1000));
  const x = logScale(
    rows.flatMap((row) => Object.values(row.figures).map((figure) => milliseconds(row, figure))),
    10,
    left,
    right,
  );
  const label = (value: number): string =>
    value >= 1000 ? `${short(value / 1000)} s` : `${short(value)} ms`;
  const parts = entrants.map((name, index) =>
    svgText(left + 130 * index, 44, `■ ${name}`, `fill="${PALETTE[index % PALETTE.length]}"`),
  );
  let y = top;
  for (const row of rows) {
    parts.push(
      svgText(left - 10, y + bar, row.measure.replace(/_m?s$/, "").replaceAll("_", " "), 'text-anchor="end"'),
    );
    for (const [name, figure] of Object.entries(row.figures)) {
      const [end, color] = [
        x.at(milliseconds(row, figure)),
        PALETTE[entrants.indexOf(name) % PALETTE.length],
      ];
      parts.push(
        svgLine(
          [
            [left, y + bar / 2],
            [end, y + bar / 2],
          ],
          color,
          bar - 2,
        ),
        svgText(end + 5, y + bar - 2, label(milliseconds(row, figure))),
      );
      y += bar;
    }
    y += bar;
  }
  const grid = x.ticks.flatMap((tick) => [
    svgLine(
      [
        [x.at(tick), top],
        [x.at(tick), y],
      ],
      "#dee2e6",
    ),
    svgText(x.at(tick), y + 14, label(tick), 'text-anchor="middle"'),
  ]);
  return svgDocument(760, y + 26, title, [...grid, ...parts]);
}
