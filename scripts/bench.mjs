// npm run bench: builds bench/ against dist/, and runs it. Arguments are passed on.
import { tsc } from "./project.mjs";

tsc("--project", "bench", "--noCheck");
await import("../.bench/main.js");
