/** Reads the passwords that a config only points at. No message here may hold one. */

import { resolve } from "node:path";
import { messageOf, UserError } from "../base/errors.js";
import { printable } from "../base/printable.js";
import { readTextFile } from "../base/text-file.js";
import type { NeighborConfig } from "./sections/neighbor.js";

/** TCP_MD5SIG_MAXKEYLEN in Linux. */
const MAX_PASSWORD_BYTES = 80;
const MAX_FILE_BYTES = 4096;

/** `place` names the neighbor for a message. */
export function withPassword(neighbor: NeighborConfig, directory: string, place: string): NeighborConfig {
  const { password_file: file, password_env: variable, ...rest } = neighbor;
  const refusal = (key: string, cause: string): UserError =>
    new UserError("config-invalid", printable(`${place}.${key}: ${cause}`));
  const key = file !== undefined ? "password_file" : variable !== undefined ? "password_env" : "password";
  let { password } = neighbor;
  if (variable !== undefined) password = process.env[variable] ?? "";
  try {
    if (file !== undefined)
      password = readTextFile(resolve(directory, file), MAX_FILE_BYTES).replace(/^\n+|\n+$/g, "");
  } catch (error) {
    throw refusal(key, messageOf(error));
  }
  if (password === "")
    throw refusal(key, variable ? `the variable ${variable} is not set, or is empty` : "the file is empty");
  if (password?.includes("\n")) throw refusal(key, "the password has several lines");
  if (Buffer.byteLength(password ?? "") > MAX_PASSWORD_BYTES)
    throw refusal(key, `a password has ${MAX_PASSWORD_BYTES} bytes at most`);
  return { ...rest, password };
}
