import { getSystemErrorMap } from "node:util";
import { messageOf } from "./errors.js";

/** `ENOENT` and the like. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** `no such file or directory`, without the call and the path that Node adds. */
export function describeSystemError(error: unknown): string {
  const errno = (error as NodeJS.ErrnoException | undefined)?.errno;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? messageOf(error);
}
