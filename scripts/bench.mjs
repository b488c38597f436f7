// npm run bench: builds bench/ against dist/, and runs it. Arguments are passed on.
import { build } from "./project.mjs";

build("--project", "bench", "--noCheck");
await import("../.bench/main.js");
