/** The routes written in a namespace, as the kernel reports them to a bystander. */
import type { Lab } from "./lab.js";
import type { Namespace } from "./namespace.js";
import type { LabProcess } from "./process.js";

/** Routes in this table mark places in the stream of reports. */
const MARK_TABLE = 9179;

export class RouteMonitor {
  private marks = 0;
  private readonly monitor: LabProcess;

  private constructor(
    private readonly lab: Lab,
    private readonly namespace: Namespace,
  ) {
    this.monitor = namespace.spawn(["ip", "-oneline", "monitor", "route"], "ip monitor");
  }

  static async start(lab: Lab, namespace: Namespace): Promise<RouteMonitor> {
    const monitor = new RouteMonitor(lab, namespace);
    await monitor.takeWrites();
    return monitor;
  }

  /** A line for each route added, replaced or deleted since the last call, up to a megabyte or two. */
  async takeWrites(): Promise<string[]> {
    const route = `blackhole 0.0.0.0/32 table ${MARK_TABLE} metric ${++this.marks}`;
    const seen = new RegExp(`^Deleted .* table ${MARK_TABLE} metric ${this.marks}\\b`, "m");
    // Reports keep their order, so all earlier writes have arrived when the mark has.
    await this.lab.until("the route monitor has caught up", async () => {
      await this.namespace.ip(`route add ${route}`, `route delete ${route}`);
      return seen.test(this.monitor.output);
    });
    const lines = this.monitor.output.split("\n");
    this.monitor.output = lines.pop() ?? "";
    return lines.filter((line) => !line.includes(` table ${MARK_TABLE} `));
  }
}
