import { once } from "node:events";
import type { Command } from "commander";
import { familyOf } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import type { MrtFile } from "../../mrt/file.js";
import type { ReplayOptions, ReplayReport } from "../../replay/replay.js";
import { ipAddress, positiveNumber, repeated, wholeNumber } from "../arguments.js";
import { counted } from "../format.js";
import { formatJson } from "../json.js";
import { ExitCode, interruption } from "../program.js";
import { ProgressBar } from "../progress.js";
import type { Column } from "../table.js";
import { formatTable } from "../table.js";

const HELP = `
Each peer in the file becomes a BGP session from an address of its own: --source, the one after it, and so
on. This machine must have those addresses, as it has all of 127.0.0.0/8 on Linux. The sessions stay up
until Ctrl-C.

Examples:
  opticctl replay rib.bz2 --list                    the neighbors that the router needs
  opticctl replay rib.bz2 --port 1179               into a router on this machine
  opticctl replay updates.gz --to 10.9.0.1 --source 10.9.0.10 --asn 65000 --next-hop 10.9.0.10 --speed 1`;

const DEFAULT_ROUTER = "127.0.0.1";
const LOOPBACK_SOURCE = "127.1.0.1";

interface Options extends Omit<ReplayOptions, "source"> {
  source?: string;
  list?: boolean;
  exit?: boolean;
  json?: boolean;
}

export function registerReplay(program: Command): void {
  program
    .command("replay")
    .description("play an MRT file into any BGP router, as real peers")
    .argument("<file>", "a table dump or updates: plain, gzip or bzip2")
    .option("--to <address>", "the router", ipAddress, DEFAULT_ROUTER)
    .option("--port <port>", "its TCP port", wholeNumber(1, 0xffff), 179)
    .option("--source <address>", `the first peer's address (${LOOPBACK_SOURCE} on loopback)`, ipAddress)
    .option(
      "--asn <number>",
      "one AS for all peers; the router's own makes them iBGP",
      wholeNumber(1, 2 ** 32 - 1),
    )
    .option(
      "--next-hop <address>",
      "the first peer's next hop, in place of the recorded; one per family",
      repeated(ipAddress),
    )
    .option("--peers <count>", "play only the first peers", wholeNumber(1, 0xffff))
    .option("--speed <factor>", "keep the recorded pace, times this", positiveNumber)
    .option("--list", "print the peers and connect to nothing")
    .option("--exit", "end the BGP sessions after the last record")
    .option("--json", "print one JSON document")
    .addHelpText("after", HELP)
    .action(run);
}

async function run(path: string, written: Options): Promise<void> {
  const source = written.source ?? (written.to.startsWith("127.") ? LOOPBACK_SOURCE : undefined);
  if (source === undefined || familyOf(source) !== familyOf(written.to)) {
    throw new UserError("bad-query", `give the first peer's ${familyOf(written.to)} address with --source`);
  }
  const { openMrt } = await import("../../mrt/file.js");
  await (written.list ? list : play)(await openMrt(path), { ...written, source });
}

async function list(file: MrtFile, options: Options & ReplayOptions): Promise<void> {
  const { listCast } = await import("../../replay/cast.js");
  const { peers, warnings } = await listCast(file, options);
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
  const rows = peers.map(({ role: { address, asn, recorded }, paths }) => ({
    address,
    asn,
    recorded_address: recorded.address,
    recorded_asn: recorded.asn,
    paths,
  }));
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "NEIGHBOR", cell: ({ address }) => address },
    { title: "AS", align: "right", cell: ({ asn }) => String(asn) },
    { title: "RECORDED AS", cell: (row) => `${row.recorded_address}, AS ${row.recorded_asn}` },
    { title: "PATHS", align: "right", cell: ({ paths }) => paths },
  ];
  process.stdout.write(options.json ? formatJson(rows) : formatTable(columns, rows, { empty: "No peers." }));
}

async function play(file: MrtFile, options: Options & ReplayOptions): Promise<void> {
  const { Replay } = await import("../../replay/replay.js");
  const replay = new Replay(file, options);
  const interrupted = once(interruption(), "abort").then(() => undefined);
  const bar = new ProgressBar();
  const draw = (): void =>
    bar.update("Replaying", file.position, file.size ?? 0, counted(replay.tally.announced, "path"));
  try {
    const report = await Promise.race([replay.play(draw), interrupted]).finally(() => bar.clear());
    if (!report) {
      process.exitCode = ExitCode.interrupted;
      return;
    }
    for (const warning of report.warnings) process.stderr.write(`warning: ${warning}\n`);
    process.stdout.write(options.json ? formatJson(report) : summaryOf(report));
    if (options.exit || report.peers === 0) return;
    if (!options.json) process.stdout.write("The BGP sessions stay up until Ctrl-C.\n");
    await Promise.race([interrupted, replay.failed]);
  } finally {
    await replay.stop();
  }
}

function summaryOf({ announced, withdrawn, unsent, peers, seconds }: ReplayReport): string {
  const sent = `${counted(announced, "announcement")} and ${counted(withdrawn, "withdrawal")}`;
  const left = `Left out ${counted(unsent, "path")} that the BGP sessions cannot carry.\n`;
  return `Sent ${sent} from ${counted(peers, "peer")} in ${seconds.toFixed(1)} s.\n${unsent > 0 ? left : ""}`;
}
