import { sourcesOfPaths } from "#io/node/files.ts";
import { sharedPath } from "./shared.ts";

/** The three tables of SCADIE's own example. */
export function alzheimerTables() {
  const [bulk, samples, proportions] = sourcesOfPaths(
    ["expression", "samples", "proportions"].map((name) =>
      sharedPath("data", "alzheimer-bulk", `${name}.csv.gz`),
    ),
  );
  return { bulk, samples, proportions };
}
