// npm runs this for `npm pack` and for an install from a git URL, neither of which has a dist/ yet.
import { installIfNeeded } from "./project.mjs";

// Under `npm install --global URL` or `--omit=dev`, npm has left the compiler out.
installIfNeeded();
await import("./build.mjs");
