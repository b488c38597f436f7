/** Prepares the fresh network namespace in which the demo uses the kernel. */
import { spawnSync } from "node:child_process";
import { networkInterfaces } from "node:os";
import { delimiter } from "node:path";
import { errorCode } from "../base/system-error.js";
import type { OwnLink } from "./addresses.js";

/** The kernel's FIB cannot be used here. The message says why. */
export class NoKernel extends Error {}

/** An ordinary user's PATH often lacks these. */
const SYSTEM_DIRECTORIES = ["/usr/sbin", "/sbin"];

/** A veth pair for each link. The far end only gives it carrier: no packet is sent. */
export function makeLinks(links: Iterable<OwnLink>): void {
  if (Object.keys(networkInterfaces()).length > 0) throw new NoKernel("the network namespace is in use");
  const commands = [...links].flatMap(({ device, near }) => [
    `link add ${device} type veth peer name ${device}-far`,
    `address add ${near.ipv4}/30 dev ${device}`,
    `address add ${near.ipv6}/64 dev ${device} nodad`,
    `link set ${device}-far up`,
    `link set ${device} up`,
  ]);
  const { error, status, stderr } = spawnSync("ip", ["-batch", "-"], {
    input: ["link set lo up", ...commands, ""].join("\n"),
    env: { PATH: [process.env.PATH, ...SYSTEM_DIRECTORIES].join(delimiter) },
    encoding: "utf8",
  });
  if (errorCode(error) === "ENOENT") throw new NoKernel("making links takes the ip command, from iproute2");
  if (status !== 0)
    throw new NoKernel(`cannot make veth links (${stderr?.split("\n")[0] || error?.message})`);
}
