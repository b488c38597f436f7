/** What must hold before opticd may write the kernel's FIB, and what it changes for as long as it does. */
import { readFileSync, writeFileSync } from "node:fs";
import { constants, release } from "node:os";
import { UserError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { describeSystemError } from "../../base/system-error.js";
import { checked, libc, SystemError } from "../../linux/libc.js";
import type { NetlinkSocket } from "../../linux/netlink.js";
import { Requests } from "../../linux/netlink-message.js";
import { RTM } from "../../linux/rtnetlink.js";
import { NEXTHOP_ID_BASE } from "../backend.js";
import { aboutNexthop } from "./requests.js";

const { EADDRINUSE, EOPNOTSUPP, EPERM } = constants.errno;
const AF_UNIX = 1;
const SOCK_STREAM_CLOEXEC = 0x80001;
const LOCK_NAME = "opticd-fib";
const COMPAT_MODE = "/proc/sys/net/ipv4/nexthop_compat_mode";
const OR_IN_MEMORY = "or set fib: { kernel: false } to keep the FIB in memory";

export function requireLinux(platform: string): void {
  if (platform === "linux") return;
  throw new UserError(
    "unsupported-kernel",
    `installing routes needs Linux: run opticd there, ${OR_IN_MEMORY}`,
  );
}

/** Asks the kernel and not its version, which says little where features are backported. Changes nothing. */
export function requireSupport(socket: Pick<NetlinkSocket, "write">): void {
  const errnoOf = (type: number): number | undefined =>
    socket.write(aboutNexthop(new Requests(), type, NEXTHOP_ID_BASE))[0]?.errno;
  if (errnoOf(RTM.GETNEXTHOPBUCKET) === EOPNOTSUPP) {
    throw new UserError(
      "unsupported-kernel",
      `this kernel (${release()}) has no resilient nexthop groups: use Linux 5.13 or later, ${OR_IN_MEMORY}`,
    );
  }
  if (errnoOf(RTM.DELNEXTHOP) === EPERM) {
    throw new UserError(
      "missing-privilege",
      "installing routes needs CAP_NET_ADMIN: run opticd as root, grant it that capability " +
        `(AmbientCapabilities= in systemd, --cap-add NET_ADMIN in a container), ${OR_IN_MEMORY}`,
    );
  }
}

/**
 * Returns how to unlock. An abstract socket's name belongs to the network namespace, as the FIB does, and
 * goes with its process however that ends. It is bound here because Node's versions pad such names differently.
 */
export function lockFib(): () => void {
  const { socket, bind, errno, close } = libc();
  const fd = checked("open the FIB's lock", socket(AF_UNIX, SOCK_STREAM_CLOEXEC, 0));
  const address = Buffer.from([AF_UNIX, 0, 0, ...Buffer.from(LOCK_NAME)]);
  if (bind(fd, address, address.length) === 0) return () => close(fd);
  const failure = errno();
  close(fd);
  if (failure !== EADDRINUSE) throw new SystemError("lock the FIB", failure);
  throw new UserError(
    "fib-in-use",
    `another opticd installs routes in this network namespace (ss -xap shows who has @${LOCK_NAME}): ` +
      `stop it, ${OR_IN_MEMORY}`,
  );
}

/** In that mode the kernel announces every route of a group that is replaced. Returns how to restore it. */
export function leaveCompatMode(log: Log): () => void {
  const set = (value: string, failure: string): boolean => {
    try {
      if (readFileSync(COMPAT_MODE, "ascii").trim() === value) return false;
      writeFileSync(COMPAT_MODE, value);
      return true;
    } catch (error) {
      log.warn({ error: describeSystemError(error) }, failure);
      return false;
    }
  };
  const changed = set(
    "0",
    "cannot set net.ipv4.nexthop_compat_mode to 0, so repairs will be slow; " +
      "set it with sysctl, or with --sysctl for a container",
  );
  return () => changed && set("1", "cannot set net.ipv4.nexthop_compat_mode back to 1");
}
