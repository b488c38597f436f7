import { once } from "node:events";
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { Option } from "commander";
import { UserError } from "../../base/errors.js";
import type { Bird } from "../../lab/bird.js";
import type { Frr } from "../../lab/frr.js";
import type { LabDaemon, ThesisNetwork } from "../../lab/thesis-network.js";
import { wholeNumber } from "../arguments.js";
import { ExitCode, interruption } from "../program.js";
import type { Column } from "../table.js";
import { formatTable } from "../table.js";

const HELP = `
It needs Linux, iproute2, FRR or BIRD, and root or user namespaces. It touches nothing outside its own
namespaces, and Ctrl-C removes them.

Examples:
  opticctl lab
  opticctl lab --with bird --prefixes 100000`;

const PROGRAMS = { frr: "/usr/lib/frr/ospfd", bird: "/usr/sbin/bird" } as const;

interface Options {
  with?: LabDaemon;
  prefixes: number;
}

export function registerLab(program: Command): void {
  program
    .command("lab")
    .description("build a small network of real routers in namespaces, with opticd on one")
    .addOption(
      new Option("--with <daemon>", "what runs OSPF, and BGP on the others (whichever is installed)").choices(
        ["frr", "bird"],
      ),
    )
    .option("--prefixes <count>", "how many each gateway announces", wholeNumber(1, 2 ** 17), 1000)
    .addHelpText("after", HELP)
    .action(runLab);
}

async function runLab(options: Options): Promise<void> {
  const installed = (["frr", "bird"] as const).filter((each) => existsSync(PROGRAMS[each]));
  const daemon = options.with ?? installed[0];
  if (!installed.includes(daemon)) {
    throw new UserError(
      "missing-program",
      `the lab needs ${options.with ?? "FRR or BIRD"}: apt-get install ${daemon === "bird" ? "bird2" : "frr"}`,
    );
  }
  const [{ Lab }, { buildThesisNetwork, THESIS_PICTURE }] = await Promise.all([
    import("../../lab/lab.js"),
    import("../../lab/thesis-network.js"),
  ]);
  const interrupted = once(interruption(), "abort").then(() => undefined);
  const lab = await Lab.open();
  try {
    process.stderr.write(
      `Starting six routers with ${daemon === "frr" ? "FRR" : "BIRD"}, and waiting for OSPF and BGP.\n`,
    );
    const building = buildThesisNetwork(lab, {
      prefixes: options.prefixes,
      others: daemon,
      igp: daemon,
      opticd: true,
    });
    const network = await Promise.race([building, interrupted]);
    if (network) process.stdout.write(`\n${THESIS_PICTURE}\n\n${guideTo(network)}`);
    await interrupted;
  } finally {
    await lab.close();
  }
  // What was still being built has nothing left to wait for.
  process.exit(ExitCode.success);
}

function guideTo({ namespaces, daemons, opticd }: ThesisNetwork): string {
  const { s, e } = namespaces;
  const opticctl = `${process.execPath} ${process.argv[1]} --socket ${opticd?.socket}`;
  const columns: Column<[string, Frr | Bird]>[] = [
    { title: "ROUTER", cell: ([name]) => name },
    { title: "SHELL", cell: ([, { namespace }]) => namespace.entry.join(" ") },
    { title: "CONSOLE", cell: ([, { console }]) => console },
  ];
  return `opticd runs on s. The [gateways] announce 20.0.0.0/24 and on; f and h have the best paths.

${formatTable(columns, Object.entries(daemons))}
Try, in another terminal:
  ${opticctl} explain 20.0.0.1
  ${s.entry.join(" ")} ping 20.0.0.1
  ${e.entry.join(" ")} ip link set to-f down
  ${opticctl} show events

Ctrl-C removes the lab.
`;
}
