import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** Writes the least that `cellweave deconvolve` runs on, with no meaning, and returns the flags that name it. */
export function writeBulkTables(folder: string): string[] {
  const samples = [..."abcdefgh"];
  const levels = (gene: number) => samples.map((_, at) => 10 + ((7 * gene + 3 * at * at) % 23));
  const tables = {
    bulk: [["gene", ...samples], ...Array.from({ length: 12 }, (_, gene) => [`g${gene}`, ...levels(gene)])],
    samples: [["sample", "group"], ...samples.map((name, at) => [name, at % 2 ? "treated" : "control"])],
    proportions: [["sample", "T", "B"], ...samples.map((name, at) => [name, (at + 1) / 10, (9 - at) / 10])],
  };
  return Object.entries(tables).flatMap(([name, rows]) => {
    const path = join(folder, `${name}.csv`);
    writeFileSync(path, rows.join("\n"));
    return [`--${name}`, path];
  });
}
