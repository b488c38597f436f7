import type { Command } from "commander";
import { InvalidArgumentError } from "commander";
import type { Prefix } from "../../base/address.js";
import { addressBytes, compareAddresses, formatPrefix, parsePrefix } from "../../base/address.js";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import type { IbgpPlan, PlannedSession } from "../../skeleton/plan.js";
import { counted, grouped } from "../format.js";
import { printResult } from "../json.js";
import { formatFields, formatTable } from "../table.js";
import { writeFiles } from "../write-files.js";

const DEFAULT_ASN = "65000";

const HELP = `
Examples:
  opticctl plan ibgp --topology network.yaml --borders borders.txt
  opticctl plan ibgp --topology 1239.weights.intra --borders borders.txt --protect --json
  opticctl plan ibgp --topology network.yaml --borders borders.txt --configs out/ --loopbacks 10.255.0.0/16`;

interface Options {
  topology: string;
  borders: string;
  protect?: boolean;
  configs?: string;
  loopbacks?: Prefix;
  asn?: string;
  json?: boolean;
}

export function registerPlan(program: Command): void {
  program
    .command("plan")
    .description("design a network's BGP from its map")
    .command("ibgp")
    .description("find route reflection sessions that give every router the exit of a full mesh")
    .requiredOption("--topology <file>", "the map: a topology file, Rocketfuel or REPETITA")
    .requiredOption("--borders <file>", "the routers with eBGP sessions, one node id on each line")
    .option("--protect", "add the sessions that are needed after any one link or router fails")
    .option("--configs <directory>", "write each router's sessions for opticd, FRR and BIRD")
    .option("--loopbacks <prefix>", "for --configs: addresses for the routers that have none", loopbackPool)
    .option("--asn <number>", `for --configs: the AS number (${DEFAULT_ASN})`)
    .option("--json", "print one JSON document")
    .addHelpText("after", HELP)
    .action(planSessions);
}

function loopbackPool(text: string): Prefix {
  const prefix = text.includes("/") ? parsePrefix(text) : undefined;
  if (!prefix) throw new InvalidArgumentError("Expected a prefix such as 10.255.0.0/16.");
  if (compareAddresses(prefix.bytes, addressBytes(text.split("/")[0])) === 0) return prefix;
  throw new InvalidArgumentError(`It has bits set past its length; did you mean ${formatPrefix(prefix)}?`);
}

async function planSessions(options: Options): Promise<void> {
  if (options.configs === undefined && (options.loopbacks ?? options.asn) !== undefined) {
    throw new UserError("bad-query", "--loopbacks and --asn are for --configs DIRECTORY");
  }
  const { asNumber } = await import("../../config/values.js");
  const { readTopology } = await import("../../igp/topology.js");
  const { readBorders } = await import("../../skeleton/borders.js");
  const { planConfigs } = await import("../../skeleton/configs.js");
  const { addressRouters } = await import("../../skeleton/loopbacks.js");
  const { planIbgp } = await import("../../skeleton/plan.js");

  const asn = asNumber.safeParse(options.asn ?? DEFAULT_ASN);
  if (!asn.success) throw new UserError("bad-query", printable(`--asn: ${asn.error.issues[0].message}`));
  const topology = readTopology(options.topology);
  const borders = readBorders(options.borders, topology);
  const plan = planIbgp(topology, borders, options.protect);
  if (options.configs !== undefined) {
    const routers = addressRouters(topology, options.loopbacks);
    writeFiles(options.configs, planConfigs(plan, routers, borders, asn.data));
  }
  printResult(plan, options, formatPlan);
}

function formatPlan({ sessions, protect, counts, without_exit }: IbgpPlan): string {
  const pairs = new Map<string, PlannedSession & { mutual: boolean }>();
  for (const session of sessions) {
    const key = JSON.stringify([session.reflector, session.client].sort());
    pairs.set(key, { ...(pairs.get(key) ?? session), mutual: pairs.has(key) });
  }
  const table = formatTable(
    [
      { title: "Reflector", cell: ({ reflector }) => reflector },
      { title: "Client", cell: ({ client }) => client },
      { title: "Mutual", cell: ({ mutual }) => (mutual ? "yes" : "no") },
    ],
    [...pairs.values()],
    { empty: "No sessions are needed." },
  );
  const summary = formatFields([
    ["Routers", `${grouped(counts.routers)}, with ${counted(counts.borders, "border")}`],
    ["Sessions", `${grouped(counts.sessions)}, ${grouped(counts.mutual)} of them mutual`],
    ["Links", counts.links],
    ["Full mesh", counts.full_mesh],
    ["Holds", protect ? "after any one failure too" : "while nothing fails (see --protect)"],
    ...(without_exit.length > 0 ? [["Reach no border", without_exit.join("  ")] as const] : []),
  ]);
  return `${table}\n${summary}`;
}
