import pino from "pino";
import type { Log } from "../base/log.js";
import { printable } from "../base/printable.js";
import type { Config } from "../config/schema.js";
import { wantsColor } from "./terminal.js";

const STANDARD_OUTPUT = 1;
/** A reader that stalls loses lines past this backlog; it never holds up a repair. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

export async function openLog({ level, format }: Config["log"]): Promise<Log> {
  const output = pino.destination({ dest: STANDARD_OUTPUT, sync: false, maxLength: MAX_BACKLOG_BYTES });
  // A full disk or a closed terminal is no reason to stop routing, and there is nowhere to report it.
  output.on("error", () => {});
  const pretty = format === "pretty" || (format === "auto" && process.stdout.isTTY);
  const render = pretty ? await prettyRenderer() : (line: string): string => `${printable(line.trimEnd())}\n`;
  return pino<never>(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: (line: string) => output.write(render(line)) },
  );
}

async function prettyRenderer(): Promise<(line: string) => string> {
  const { prettyFactory } = await import("pino-pretty");
  const prettify = prettyFactory({
    colorize: wantsColor(process.stdout),
    singleLine: true,
    translateTime: "SYS:HH:MM:ss.l",
  });
  const tame = (key: string, value: unknown): unknown => {
    if (typeof value !== "string") return value;
    return key === "stack" ? value.split("\n").map(printable).join("\n") : printable(value);
  };
  return (line) => prettify(JSON.parse(line, tame));
}
