/** Calls the methods of an object that lives in another network namespace, over a child's standard streams. */

import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Namespace } from "../dist/lab/namespace.js";

type Remote<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** Milliseconds on a clock that all processes share. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** `module` calls `serve`. */
export function remote<T>(namespace: Namespace, module: string): Remote<T> {
  const agent = namespace.spawn([process.execPath, fileURLToPath(new URL(module, import.meta.url))], module);
  const waiting = new Map<number, (result: unknown) => void>();
  const died = agent.exited.then(() => Promise.reject(new Error(`${module} ended: ${agent.tail(20)}`)));
  died.catch(() => {});
  createInterface(agent.child.stdout).on("line", (line) => {
    const [id, result] = JSON.parse(line);
    waiting.get(id)?.(result);
  });
  const call = (name: string, args: unknown[]): Promise<unknown> => {
    const id = waiting.size;
    agent.child.stdin.write(`${JSON.stringify([id, name, args])}\n`);
    return Promise.race([new Promise((resolve) => waiting.set(id, resolve)), died]);
  };
  return new Proxy(
    {},
    { get: (_, name: string) => (name === "then" ? undefined : (...args: unknown[]) => call(name, args)) },
  ) as Remote<T>;
}

export function serve(methods: object): void {
  createInterface(process.stdin).on("line", async (line) => {
    const [id, name, args] = JSON.parse(line);
    const result = await Reflect.apply(Reflect.get(methods, name), methods, args);
    process.stdout.write(`${JSON.stringify([id, result])}\n`);
  });
}
