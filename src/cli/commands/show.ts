import { basename, dirname } from "node:path";
import type { Command } from "commander";
import { Option } from "commander";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import type { ControlClient } from "../../control/client.js";
import type { NeighborReport, RouteQuery } from "../../control/reports.js";
import { ROUTE_VIEWS } from "../../control/reports.js";
import { wholeNumber } from "../arguments.js";
import { formatJson, printResult, streamJson } from "../json.js";
import type { SourceOptions } from "../offline-options.js";
import { openAdvisor, openClient, withAdvisorOptions } from "../offline-options.js";
import { type Column, formatTable, streamTable, type TableStyle } from "../table.js";
import { print, wantsColor } from "../terminal.js";
import { formatUnprotected } from "../views/answers.js";
import { formatNeighbor, formatStatus, NEIGHBOR_COLUMNS } from "../views/daemon.js";
import { GATEWAY_COLUMNS, LOOKUP_COLUMNS, REPAIR_COLUMNS, SET_COLUMNS } from "../views/optic.js";
import { DETAILED_PATH_COLUMNS, PATH_COLUMNS, pathRows, VERDICT_COLUMNS } from "../views/routes.js";
import { formatTopology } from "../views/topology.js";
import { writeFiles } from "../write-files.js";

const HELP = `
Examples:
  opticctl show neighbors
  opticctl show fib 192.0.2.77
  opticctl show sets --json | jq '.[] | select(.unprotected_against != [])'`;

const ROUTES_HELP = `
A * marks the best path, an x an unusable one, an s a stale one, and # a path id.

Examples:
  opticctl show routes 192.0.2.0/24     exactly this prefix
  opticctl show routes 192.0.2.77       the longest match
  opticctl show routes --family ipv6 --neighbor 10.9.0.10 --limit 20`;

const SETS_HELP = `
TIERS has the gateways of the best tier first, then > and the next tier.
A gateway in parentheses is unusable.`;

type Output = Iterable<string> | AsyncIterable<string>;
type Options = Omit<RouteQuery, "prefix"> & { socket: string; json?: boolean; output?: string };
type View = (client: ControlClient, options: Options, argument: string) => Output | Promise<Output>;

export function registerShow(program: Command): void {
  const show = program
    .command("show")
    .description("show what the running daemon knows")
    .option("--json", "print one JSON document instead of a table")
    .addHelpText("after", HELP);

  const add = (usage: string, description: string, view: View): Command => {
    const command = show.command(usage).description(description);
    return command.action(async () => {
      const options = command.optsWithGlobals<Options>();
      await print(await view(await openClient(options), options, command.args[0]));
    });
  };

  add("status", "the daemon in a few lines", async (client, options) =>
    record(await client.status(), options, formatStatus),
  );
  add("neighbors [address]", "the peers, or one of them in full", showNeighbors);
  add(
    "routes [prefix|address]",
    "the paths of all prefixes, of one, or of an address's longest match",
    showRoutes,
  )
    .option("--family <family>", "only ipv4 or only ipv6")
    .option("--neighbor <address>", "only what this peer announces")
    .addOption(viewOption("received", "with --neighbor: as it sent them, before the import policy"))
    .addOption(viewOption("rejected", "those of them that were rejected, and by what"))
    .addOption(viewOption("advertised", "as it was sent them"))
    .option("--limit <count>", "at most this many prefixes")
    .addHelpText("after", ROUTES_HELP);
  add("sets", "the sets of gateways that prefixes share", (client, options) =>
    listing(client.sets(), options, SET_COLUMNS, "No sets."),
  ).addHelpText("after", SETS_HELP);
  add("gateways", "the gateways, with their IGP costs and risks", async (client, options) =>
    listing([await client.gateways()], options, GATEWAY_COLUMNS, "No gateways."),
  );
  add("topology", "the IGP's graph", showTopology).option(
    "-o, --output <file>",
    "write it as a topology file, for the offline commands",
  );
  add("events", "the latest repairs, oldest first", async (client, options) =>
    listing([await client.events()], options, REPAIR_COLUMNS, "No repairs."),
  );
  withAdvisorOptions(show.command("unprotected"))
    .description("the prefixes that one failure would cut off, by failure")
    .option("--limit <count>", "prefixes to list for each failure", wholeNumber(1, 10_000_000), 5)
    .action(async ({ limit }, command: Command) => {
      const options = command.optsWithGlobals<SourceOptions>();
      printResult(await (await openAdvisor(options)).unprotected(limit), options, formatUnprotected);
    });
  add("fib <address>", "the first hop that the FIB gives for an address", async (client, options, address) =>
    record(await client.lookup(address), options, (hop) =>
      formatTable(LOOKUP_COLUMNS, hop ? [hop] : [], style("No route.")),
    ),
  );
}

function viewOption(view: RouteQuery["view"], description: string): Option {
  return new Option(`--${view}`, description)
    .implies({ view })
    .conflicts(ROUTE_VIEWS.filter((other) => other !== view));
}

async function showNeighbors(client: ControlClient, options: Options, address?: string): Promise<Output> {
  const neighbors = await client.neighbors();
  if (address === undefined) return listing([neighbors], options, NEIGHBOR_COLUMNS, "No neighbors.");
  const neighbor = await findNeighbor(neighbors, address);
  return options.json ? streamJson([[neighbor]]) : [formatNeighbor(neighbor)];
}

async function showTopology(client: ControlClient, options: Options): Promise<Output> {
  const topology = await client.topology();
  const { output } = options;
  if (output === undefined) return record(topology, options, formatTopology);
  const text = /\.json$/i.test(output) ? formatJson(topology) : (await import("yaml")).stringify(topology);
  writeFiles(dirname(output), { [basename(output)]: text });
  return [];
}

async function findNeighbor(neighbors: NeighborReport[], written: string): Promise<NeighborReport> {
  const { canonicalAddress } = await import("../../base/address.js");
  const wanted = canonicalAddress(written);
  const neighbor = neighbors.find(({ address }) => address === wanted);
  if (!neighbor) throw new UserError("bad-query", `no neighbor has the address "${printable(written)}"`);
  return neighbor;
}

function showRoutes(
  client: ControlClient,
  { json, family, neighbor, view, limit }: Options,
  prefix?: string,
): Output {
  const routes = client.routes({ prefix, family, neighbor, view, limit });
  if (json) return streamJson(routes);
  const verdicts = view === "received" || view === "rejected" ? VERDICT_COLUMNS : [];
  return streamTable(
    [...(prefix ? DETAILED_PATH_COLUMNS : PATH_COLUMNS), ...verdicts],
    pathRows(routes),
    style("No routes."),
  );
}

function record<T>(value: T, { json }: Options, format: (value: T) => string): Output {
  return [json ? formatJson(value) : format(value)];
}

function listing<Row>(
  batches: Iterable<Row[]> | AsyncIterable<Row[]>,
  { json }: Options,
  columns: readonly Column<Row>[],
  empty: string,
): Output {
  return json ? streamJson(batches) : streamTable(columns, batches, style(empty));
}

function style(empty: string): TableStyle {
  return { empty, color: wantsColor(process.stdout) };
}
