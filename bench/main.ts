import { playFile } from "./real-input.js";

for (const contender of ["opticd", "bird"] as const)
  console.log(contender, await playFile(contender, process.argv[2]));
