/** FRR in a namespace, without its service scripts. */
import type { Lab } from "./lab.js";
import type { Namespace } from "./namespace.js";
import type { LabProcess } from "./process.js";

/** Not left to PATH, where `bgpd` may be OpenBGPD's. */
const DAEMON_DIRECTORY = "/usr/lib/frr";
const NETLINK_BUFFER_BYTES = 90_000_000;

/**
 * FRR insists on a user in the group frrvty, but a user namespace has only root, and a change of
 * user would free a daemon from its parent. So each daemon gets mounts of its own: a group file in
 * which root is that user, and a /var/tmp for the crash logs that it would leave behind.
 */
const GROUP_FILE = "root:x:0:\nfrrvty:x:0:root\n";
const WITH_OWN_MOUNTS = 'mount --bind "$0" /etc/group && mount -t tmpfs frr /var/tmp && exec "$@"';

export class Frr {
  /** By the daemon's name. */
  readonly processes = new Map<string, LabProcess>();

  private constructor(readonly namespace: Namespace) {}

  /**
   * Starts zebra and `daemons`, each a name with any flags of its own (`bgpd`, `ospfd -a`), and
   * gives them `config`, which is written as frr.conf is.
   */
  static async start(
    lab: Lab,
    namespace: Namespace,
    daemons: readonly string[],
    config: string,
  ): Promise<Frr> {
    const frr = new Frr(namespace);
    namespace.write("group", GROUP_FILE);
    namespace.write("vtysh.conf", "");
    for (const daemon of [`zebra -s ${NETLINK_BUFFER_BYTES}`, ...daemons]) {
      const [name, ...flags] = daemon.split(" ");
      frr.spawn(name, flags);
      await lab.until(`${name} answers in ${namespace.name}`, () =>
        frr.ask("-d", name, "-c", "show version"),
      );
    }
    await frr.configure(config);
    return frr;
  }

  /** The command that opens its console. */
  get console(): string {
    return `vtysh --vty_socket ${this.namespace.directory} --config_dir ${this.namespace.directory}`;
  }

  vtysh(...commands: string[]): Promise<string> {
    return this.ask(...commands.flatMap((command) => ["-c", command]));
  }

  /** Adds lines to the running config. */
  async configure(config: string): Promise<void> {
    await this.ask("-f", this.namespace.write("frr.conf", `${config}\n`));
  }

  private ask(...args: string[]): Promise<string> {
    const { directory } = this.namespace;
    return this.namespace.run(["vtysh", "--vty_socket", directory, "--config_dir", directory, ...args]);
  }

  private spawn(name: string, flags: readonly string[]): void {
    const { namespace } = this;
    const command = [
      ...["unshare", "--mount", "sh", "-c", WITH_OWN_MOUNTS, namespace.path("group")],
      ...[`${DAEMON_DIRECTORY}/${name}`, "--user=root", "--group=root", "--log=stdout", "--vty_port=0"],
      `--config_file=${namespace.write(`${name}.conf`, "")}`,
      `--pid_file=${namespace.path(`${name}.pid`)}`,
      `--socket=${namespace.path("zserv")}`,
      `--vty_socket=${namespace.directory}`,
      ...flags,
    ];
    this.processes.set(name, namespace.spawn(command, name));
  }
}
