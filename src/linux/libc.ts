/** The few calls of the C library that Node lacks. koffi loads on first use, so other systems never need it. */
import { createRequire } from "node:module";
import { getSystemErrorMap, getSystemErrorName } from "node:util";
import type Koffi from "koffi";

export interface Libc {
  socket(domain: number, type: number, protocol: number): number;
  bind(fd: number, address: Uint8Array, length: number): number;
  send(fd: number, bytes: Uint8Array, length: number, flags: number): number;
  recv(fd: number, bytes: Uint8Array, length: number, flags: number): number;
  sendto(fd: number, bytes: Uint8Array, length: number, flags: number, to: Uint8Array, size: number): number;
  recvfrom(
    fd: number,
    bytes: Uint8Array,
    length: number,
    flags: number,
    from: Uint8Array,
    size: Uint32Array,
  ): number;
  /** 0 when there is no such interface. */
  if_nametoindex(name: string): number;
  getsockname(fd: number, address: Uint8Array, length: Uint32Array): number;
  setsockopt(fd: number, level: number, option: number, value: ArrayBufferView, length: number): number;
  getsockopt(fd: number, level: number, option: number, value: Uint8Array, length: Uint32Array): number;
  close(fd: number): number;
  /** Of this thread's last call. */
  errno(): number;
}

/** A failed call, shaped like Node's own system errors. */
export class SystemError extends Error {
  override readonly name: string = "SystemError";
  /** `EPERM` and the like. */
  readonly code: string;
  /** Negative, as in Node. */
  readonly errno: number;

  constructor(call: string, errno: number, detail?: string) {
    super(`${call}: ${describeErrno(errno, detail)}`);
    this.code = getSystemErrorName(-errno);
    this.errno = -errno;
  }
}

let errorTexts: ReturnType<typeof getSystemErrorMap> | undefined;

/** `invalid argument (Invalid device index)`. */
export function describeErrno(errno: number, detail?: string): string {
  errorTexts ??= getSystemErrorMap();
  return `${errorTexts.get(-errno)?.[1] ?? `error ${errno}`}${detail ? ` (${detail})` : ""}`;
}

export const SOL_SOCKET = 1;
const SO_ATTACH_FILTER = 26;

let loaded: Libc | undefined;

export function libc(): Libc {
  if (loaded) return loaded;
  // The process's own symbols, so that it does not matter whether they come from glibc or musl.
  const library = koffi().load(null);
  loaded = {
    socket: library.func("int socket(int, int, int)"),
    bind: library.func("int bind(int, const void *, uint32_t)"),
    send: library.func("long send(int, const void *, size_t, int)"),
    recv: library.func("long recv(int, void *, size_t, int)"),
    sendto: library.func("long sendto(int, const void *, size_t, int, const void *, uint32_t)"),
    recvfrom: library.func("long recvfrom(int, void *, size_t, int, void *, void *)"),
    if_nametoindex: library.func("unsigned int if_nametoindex(const char *)"),
    getsockname: library.func("int getsockname(int, void *, void *)"),
    setsockopt: library.func("int setsockopt(int, int, int, const void *, uint32_t)"),
    getsockopt: library.func("int getsockopt(int, int, int, void *, void *)"),
    close: library.func("int close(int)"),
    errno: koffi().errno,
  };
  return loaded;
}

/** The result of a call, unless it says that the call failed. */
export function checked(call: string, result: number): number {
  if (result < 0) throw new SystemError(call, libc().errno());
  return result;
}

/** Says whether the kernel accepted the option. */
export function setSocketOption(fd: number, level: number, option: number, value: number): boolean {
  return libc().setsockopt(fd, level, option, Int32Array.of(value), Int32Array.BYTES_PER_ELEMENT) === 0;
}

/** Attaches a classic BPF program, of 8 bytes an instruction. */
export function attachFilter(fd: number, program: Uint8Array): void {
  const { encode, sizeof, struct } = koffi();
  const sockFprog = struct({ length: "unsigned short", filter: "uintptr_t" });
  const value = Buffer.alloc(sizeof(sockFprog));
  encode(value, sockFprog, { length: program.length / 8, filter: koffi().address(program) });
  checked("attach a socket filter", libc().setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, value, value.length));
}

/** Calls back from the event loop whenever the descriptor has data or an error. Returns how to stop. */
export function whenReadable(fd: number, callback: () => void): () => void {
  let watching = true;
  const poll = koffi().node.poll(fd, { readable: true }, function onEvent(status: unknown): void {
    // libuv stops watching a descriptor that reports an error, as a netlink socket does when it overflows.
    if (status !== 0) setImmediate(() => watching && poll.start({ readable: true }, onEvent));
    // koffi calls from outside Node's callback scope: promises wait for the next event, and throws are lost.
    try {
      callback();
      setImmediate(() => {});
    } catch (error) {
      setImmediate(() => {
        throw error;
      });
    }
  });
  return () => {
    watching = false;
    poll.close();
  };
}

function koffi(): typeof Koffi {
  return createRequire(import.meta.url)("koffi");
}
