// Opens a file with the code of any checkout, passes over its matrix once, and prints what that took.
// Arguments: CHECKOUT PATH
import { join } from "node:path";
import { cpuSeconds, peakMegabytes } from "./measure.ts";

export interface Opening {
  seconds: number;
  cpuSeconds: number;
  /** Of the pass that follows. */
  passSeconds: number;
  megabytes: number;
  values: number;
  /** Depends on every value and its gene. */
  checksum: number;
}

const [checkout, path] = process.argv.slice(2);
const load = (module: string) => import(join(checkout, "packages", module));
const { openFiles }: typeof import("#workbench/node/files.ts") = await load("workbench/node/files.ts");
const { lentBlocks }: typeof import("#compute/wasm/blocks.ts") = await load("compute/wasm/blocks.ts");
// A release is bundled, so compiling TypeScript is no part of reading.
for (const reader of ["mtx", "r", "table", "hdf5", "zarr"]) await load(`io/${reader}/read.ts`);

const [start, cpuStart] = [performance.now(), cpuSeconds()];
const project = await openFiles([path]);
const [opened, cpuUsed] = [performance.now(), cpuSeconds() - cpuStart];
let [count, checksum] = [0, 0];
for (const [{ columns, values }] of lentBlocks(project.source.matrix)) {
  count += values.length;
  for (let at = 0; at < values.length; at++) checksum += values[at] * (columns[at] + 1);
}
const opening: Opening = {
  seconds: (opened - start) / 1000,
  cpuSeconds: cpuUsed,
  passSeconds: (performance.now() - opened) / 1000,
  megabytes: Math.round(peakMegabytes()),
  values: count,
  checksum,
};
console.log(JSON.stringify(opening));
