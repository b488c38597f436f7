export { buildIfStale as setup } from "./project.mjs";
