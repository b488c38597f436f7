// npm run build: checks the types, writes a fresh dist/ and makes the two commands executable.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { build, ROOT } from "./project.mjs";

try {
  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  build();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
