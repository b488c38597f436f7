/** Figures 19 and 20 of Luttringer's thesis: the number and the size of sets against the spread. */

import type { SetCounts } from "./set-model.js";
import { logScale, PALETTE, svgDocument, svgLine, svgText } from "./svg.js";

const [WIDTH, HEIGHT] = [760, 420];
const [LEFT, RIGHT, TOP, BOTTOM] = [75, 540, 40, 370];

export function setCharts(runs: readonly SetCounts[]): Record<string, string> {
  return {
    "set-count.svg": chart("Number of sets", runs, "sets", 10),
    "set-size.svg": chart("Gateways in a prefix's set", runs, "mean_size", 2),
  };
}

function chart(
  title: string,
  runs: readonly SetCounts[],
  measure: "sets" | "mean_size",
  base: number,
): string {
  const advertisers = [...new Set(runs.map((run) => run.advertisers))];
  const series = [
    ...advertisers.flatMap((most) =>
      (["rounded", "optimized"] as const).map((scheme) => ({
        scheme,
        most,
        label: `${scheme}, 2 to ${most} advertisers`,
      })),
    ),
    { scheme: "pic" as const, most: advertisers[0], label: "PIC" },
  ];
  const x = logScale(
    runs.map(({ spread }) => spread),
    2,
    LEFT,
    RIGHT,
  );
  const y = logScale(
    runs.flatMap((run) => Object.values(run[measure])),
    base,
    BOTTOM,
    TOP,
  );
  const grid = [
    ...x.ticks.map((tick) => svgText(x.at(tick), BOTTOM + 18, String(tick), 'text-anchor="middle"')),
    ...y.ticks.flatMap((tick) => [
      svgLine(
        [
          [LEFT, y.at(tick)],
          [RIGHT, y.at(tick)],
        ],
        "#dee2e6",
      ),
      svgText(LEFT - 8, y.at(tick) + 4, tick.toLocaleString("en-US"), 'text-anchor="end"'),
    ]),
    svgText((LEFT + RIGHT) / 2, BOTTOM + 40, "Spread", 'text-anchor="middle"'),
  ];
  const lines = series.flatMap(({ scheme, most, label }, index) => {
    const color = PALETTE[index % PALETTE.length];
    const points = runs
      .filter((run) => run.advertisers === most)
      .map((run) => [x.at(run.spread), y.at(run[measure][scheme])]);
    return [svgLine(points, color, 2), svgText(RIGHT + 14, TOP + 12 + 20 * index, label, `fill="${color}"`)];
  });
  const [{ gateways, prefixes }] = runs;
  const heading = `${title}: ${gateways} gateways, ${prefixes.toLocaleString("en-US")} prefixes`;
  return svgDocument(WIDTH, HEIGHT, heading, [...grid, ...lines]);
}
