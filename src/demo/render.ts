/** The demo's story, for a terminal. */
import { basename } from "node:path";
import { printable } from "../base/printable.js";
import { BUILT_IN_PICTURE } from "./built-in-map.js";
import type { CheckReport, DemoReport, FailureReport, LoadReport, Progress, SetupReport } from "./report.js";

const MAX_EXITS_SHOWN = 6;
const BAR_WIDTH = 30;
const SGR = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

interface ExitRow {
  readonly name: string;
  readonly before: number;
  readonly after: number;
}

export class Renderer {
  private fib = "";

  constructor(private readonly color: boolean) {}

  progress(progress: Progress): string {
    if (progress.step === "setup") return paragraph(this.setup(progress.setup));
    if (progress.step === "load") return paragraph(this.load(progress.load));
    return paragraph(this.failure(progress.failure, progress.before));
  }

  verdict({ ok, failures }: DemoReport): string {
    const skipped = failures.length < 2 ? "No traffic was left for a router's failure to move.\n" : "";
    const verdict = ok
      ? this.paint("green", "Every exit was right.")
      : this.paint("red", "Some exits were wrong.");
    return `${skipped}${verdict}\n`;
  }

  private setup({ no_kernel_reason, map, table, sessions, warnings }: SetupReport): string[] {
    this.fib = no_kernel_reason === null ? "the kernel" : "the in-memory FIB";
    const self = this.paint("bold", printable(map.self));
    const { ipv4, ipv6 } = table.prefixes;
    const origin = table.file === null ? "generated" : `from ${printable(basename(table.file))}`;
    const where =
      no_kernel_reason === null
        ? "Routes go into the Linux kernel, in a network namespace of the demo's own."
        : `Routes go into an in-memory FIB, not the kernel: ${printable(no_kernel_reason)}.`;
    const picture =
      map.file === null
        ? [
            ...indent(BUILT_IN_PICTURE.split("\n")).map((line) =>
              line.replace(/\[.*\]/, (name) => this.paint("cyan", name)),
            ),
            "",
            `opticd runs on ${self}. Each ${this.paint("cyan", "[gateway]")} is an iBGP peer; numbers are IGP costs.`,
          ]
        : [
            `opticd runs on ${self}, one of ${count(map.routers, "router")} in ${printable(basename(map.file))}.`,
          ];
    return [
      this.paint("bold", "opticd demo"),
      where,
      "",
      ...picture,
      `The table is ${origin}: ${figure(ipv4)} IPv4 and ${figure(ipv6)} IPv6 prefixes, ${count(table.paths, "path")}.`,
      ...(sessions < table.peers
        ? ["Loopback has one address here, so the peers share one add-path BGP session."]
        : []),
      ...warnings.map((warning) => this.paint("yellow", `Note: ${printable(warning)}`)),
    ];
  }

  private load(load: LoadReport): string[] {
    const sets = this.paint("bold", count(load.sets, "set"));
    return [
      this.paint("bold", "1. The peers send the table"),
      ...indent([
        `Loaded in ${duration(load.duration_ms)}. The prefixes share ${sets} of possible exits.`,
        ...this.check(load),
      ]),
    ];
  }

  private failure(failure: FailureReport, before: CheckReport): string[] {
    const step = failure.kind === "link" ? 2 : 3;
    const moved = count(failure.prefixes_moved, "prefix", "prefixes");
    const writes = `${count(failure.nexthop_writes, "nexthop write")}, ${count(failure.route_writes, "route write")}`;
    const later = `Afterwards, in the background: ${count(failure.background_route_writes, "route write")}.`;
    return [
      this.paint("bold", `${step}. The ${failure.kind} ${failure.routers.map(printable).join(" – ")} fails`),
      ...indent([
        ...this.exits(exitRows(before, failure), failure.checked),
        `Moved ${moved} in ${this.paint("bold", duration(failure.duration_ms))}: ${count(failure.sets_touched, "set")} touched, ${writes}.`,
        ...(failure.background_route_writes > 0 ? [this.paint("dim", later)] : []),
        ...this.check(failure),
      ]),
    ];
  }

  private exits(rows: readonly ExitRow[], total: number): string[] {
    const nameWidth = Math.max("exit".length, ...rows.map(({ name }) => name.length));
    const width = Math.max("before".length, figure(total).length);
    const line = (name: string, before: string, arrow: string, after: string): string =>
      `${name.padEnd(nameWidth)}  ${before.padStart(width)} ${arrow} ${after.padStart(width)}`;
    const cells = (prefixes: number): number => Math.ceil((BAR_WIDTH * prefixes) / total);
    return [
      this.paint("dim", line("exit", "before", " ", "after")),
      ...rows.map(({ name, before, after }) => {
        const lost = this.paint("dim", "░".repeat(Math.max(0, cells(before) - cells(after))));
        const bar = this.paint("cyan", "█".repeat(cells(after))) + lost;
        return `${line(name, figure(before), "→", figure(after))}  ${bar}`;
      }),
    ];
  }

  private check({ checked, read_from_fib, wrong, mistakes }: CheckReport): string[] {
    if (wrong > 0) {
      return [
        this.paint(
          "red",
          `✗ ${figure(wrong)} of ${count(checked, "exit")} differ from a plain BGP decision:`,
        ),
        ...mistakes.map(({ prefix, expected, found }) =>
          printable(`  ${prefix}: expected ${expected}, found ${found}`),
        ),
      ];
    }
    const read = read_from_fib === checked ? "read" : `${figure(read_from_fib)} of them read`;
    return [
      `${this.paint("green", "✓")} ${count(checked, "exit")} equal a plain BGP decision's, ${read} back from ${this.fib}.`,
    ];
  }

  private paint(style: keyof typeof SGR, text: string): string {
    return this.color && text ? `\x1b[${SGR[style]}m${text}\x1b[0m` : text;
  }
}

/** Of many exits, those that changed most; the rest are summed up. */
function exitRows(before: CheckReport, after: CheckReport): ExitRow[] {
  const rows = after.exits.map(({ router, prefixes }, index) => ({
    name: printable(router),
    before: before.exits[index].prefixes,
    after: prefixes,
  }));
  if (rows.length > MAX_EXITS_SHOWN + 1) {
    rows.sort((a, b) => Math.abs(b.after - b.before) - Math.abs(a.after - a.before) || b.after - a.after);
    const rest = rows.splice(MAX_EXITS_SHOWN);
    const sum = (key: "before" | "after"): number => rest.reduce((total, row) => total + row[key], 0);
    rows.push({ name: `(${rest.length} others)`, before: sum("before"), after: sum("after") });
  }
  if (after.no_exit > 0) rows.push({ name: "(none left)", before: before.no_exit, after: after.no_exit });
  return rows;
}

function paragraph(lines: readonly string[]): string {
  return `${lines.join("\n")}\n\n`;
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `   ${line}`.trimEnd());
}

function figure(value: number): string {
  return value.toLocaleString("en-US");
}

function count(value: number, one: string, many = `${one}s`): string {
  return `${figure(value)} ${value === 1 ? one : many}`;
}

function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${milliseconds.toFixed(milliseconds < 100 ? 1 : 0)} ms`;
}
