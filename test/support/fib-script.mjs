/** The kernel's FIB without a daemon, for a lab namespace. Each line of input is a JSON array: a command. */
import { createInterface } from "node:readline";
import { parsePrefix } from "../../dist/base/address.js";
import { systemClock } from "../../dist/base/clock.js";
import { silentLog } from "../../dist/base/log.js";
import { Scheduler } from "../../dist/base/scheduler.js";
import { openFib } from "../../dist/fib/open.js";
import { LinuxHost } from "../../dist/linux/host.js";
import { Routes } from "../../dist/router/routes.js";

const routes = new Routes();
const host = new LinuxHost(silentLog);
const config = { kernel: true, metric: Number(process.argv[2]) };
const fib = await openFib(config, routes, host, new Scheduler(), systemClock, silentLog);
let sets = 0;

const commands = {
  want(address, interfaceName, prefixes) {
    const set = ++sets;
    const interfaceIndex = host.interfaces().find(({ name }) => name === interfaceName).index;
    const active = [{ source: set, firstHop: { address, interfaceIndex, interfaceName } }];
    fib.defineSet(set, parsePrefix(address).family, { active, backups: [] });
    for (const { family, bytes, length } of prefixes.map(parsePrefix)) {
      const prefix = routes.acquire(family, bytes, length);
      routes.assignSet(prefix, set);
      fib.routeChanged(prefix, true);
    }
  },
  status: () => {},
  resume: () => fib.resume(),
  sweep: () => fib.sweepInherited(),
  stop: (keep) => fib.stop(keep),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [command, ...values] = JSON.parse(line);
  await commands[command](...values);
  await fib.settled();
  process.stdout.write(`${JSON.stringify({ inherited: fib.inherited, ...fib.counters() })}\n`);
}
host.close();
