// `npm run bench` runs the kernels and the pipeline. `npm run bench -- NAME [OPTIONS]` runs one file of this folder.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { join } from "node:path";

const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(".ts") && file !== "run.ts")
  .map((file) => file.slice(0, -3));
const [chosen, ...options] = process.argv.slice(2);
if (chosen !== undefined && !known.includes(chosen)) {
  console.error(`There is no benchmark "${chosen}". Choose one of ${known.join(", ")}.`);
  process.exit(2);
}

console.log(
  `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
);
for (const name of chosen ? [chosen] : ["kernels", "pipeline"]) {
  const script = join(import.meta.dirname, `${name}.ts`);
  const { status } = spawnSync(process.execPath, [...process.execArgv, script, ...options], {
    stdio: "inherit",
  });
  if (status !== 0) process.exit(status ?? 1);
}
