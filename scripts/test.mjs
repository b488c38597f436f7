// npm test: vitest, once, from the project's root. Arguments are passed on.
import { ROOT } from "./project.mjs";

process.chdir(ROOT);
process.argv.splice(2, 0, "run");
await import("../node_modules/vitest/vitest.mjs");
