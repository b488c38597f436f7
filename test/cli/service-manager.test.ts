import { expect, onTestFinished, test, vi } from "vitest";
import { ServiceManager } from "../../src/cli/service-manager.js";

const sent = vi.hoisted(() => []);
vi.mock("../../src/linux/unix-datagram.js", () => ({ sendUnixDatagram: (_, text) => sent.push(text) }));

function managerWith(environment) {
  sent.length = 0;
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  return new ServiceManager(console, { NOTIFY_SOCKET: "fake", WATCHDOG_USEC: "3000000", ...environment });
}

test("the watchdog starves once the sessions' thread stops answering", async () => {
  let answers = 2;
  managerWith({}).ready(() => new Promise((resolve) => answers-- > 0 && resolve()));
  await vi.advanceTimersByTimeAsync(60_000);
  expect(sent).toEqual(["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);
});

test.each([{ WATCHDOG_PID: "0" }, { WATCHDOG_USEC: undefined }, { WATCHDOG_USEC: "soon" }])(
  "%o asks for no pings",
  async (environment) => {
    managerWith(environment).ready(async () => {});
    await vi.advanceTimersByTimeAsync(60_000);
    expect(sent).toEqual(["READY=1"]);
  },
);
