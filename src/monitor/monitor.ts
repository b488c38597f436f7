/** The MRT files and BMP stations of the config. A reload touches only those that changed. */

import type { Log } from "../base/log.js";
import { remember } from "../base/remember.js";
import type { Config } from "../config/schema.js";
import type { StatusReport } from "../control/reports.js";
import type { Router } from "../router/router.js";
import { Termination } from "../wire/bmp/encoder.js";
import { BmpStation } from "./bmp-station.js";
import { TableFiles } from "./table-files.js";
import { UpdateFiles } from "./update-files.js";

const PATIENCE_MILLISECONDS = 5000;

export class Monitor {
  private readonly stations = new Map<string, BmpStation>();
  private mrt: Config["mrt"] | undefined;
  private updates: UpdateFiles | undefined;
  private tables: TableFiles | undefined;
  private updatesWritten: Promise<unknown> = Promise.resolve();
  private closing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly router: Router,
    private readonly log: Log,
  ) {}

  configure({ mrt, bmp }: Pick<Config, "mrt" | "bmp">): void {
    this.configureFiles(mrt);
    this.configureStations(bmp, Termination.closedForGood);
  }

  stationStatus(): StatusReport["bmp"] {
    return [...this.stations.values()].map((station) => station.status());
  }

  /** Waits for the last writes, but not for a disk that hangs. */
  async stop(): Promise<void> {
    this.configureFiles(undefined);
    this.configureStations([], Termination.closed);
    await new Promise<void>((resolve) => {
      const timer = this.router.parts.clock.after(PATIENCE_MILLISECONDS, resolve);
      void Promise.all([this.closing, this.updatesWritten]).then(() => {
        timer.cancel();
        resolve();
      });
    });
  }

  private configureFiles(mrt: Config["mrt"] | undefined): void {
    const { router, log, mrt: last } = this;
    const changed = (key: "updates" | "table"): boolean =>
      mrt?.[key] !== last?.[key] || mrt?.interval !== last?.interval;
    this.mrt = mrt;
    if (changed("updates")) {
      this.updatesWritten = this.updates?.stop() ?? this.updatesWritten;
      this.updates = mrt?.updates
        ? new UpdateFiles(router, mrt.updates, mrt.interval, log, this.updatesWritten)
        : undefined;
    }
    if (changed("table")) {
      this.awaitOnStop(this.tables?.stop());
      this.tables = mrt?.table ? new TableFiles(router, mrt.table, mrt.interval, log) : undefined;
    }
  }

  private configureStations(places: Config["bmp"], farewell: number): void {
    const wanted = new Map(places.map((place) => [`${place.address} ${place.port}`, place]));
    for (const [key, station] of this.stations) {
      if (wanted.has(key)) continue;
      this.awaitOnStop(station.stop(farewell));
      this.stations.delete(key);
    }
    for (const [key, place] of wanted)
      remember(this.stations, key, () => new BmpStation(this.router, place, this.log));
  }

  private awaitOnStop(work: Promise<void> | undefined): void {
    this.closing = this.closing.then(() => work);
  }
}
