import type { Command } from "commander";
import { type Inspection, inspect } from "#workbench/open/inspect.ts";
import { type DataFlags, withDataOptions } from "../options.ts";
import { withProject } from "../project-files.ts";
import { noticeWithFlags } from "../remedy-flags.ts";
import type { Terminal } from "../terminal.ts";

const count = (value: number) => value.toLocaleString("en-US", { maximumFractionDigits: 2 });

function rowsOf(found: Inspection): string[][] {
  const rows = [
    ["Cells", `${count(found.cells)}, the first "${found.firstCell}"`],
    ["Genes", `${count(found.genes)}, the first "${found.firstGene}"`],
    [
      "Values",
      `${found.values}${found.matrix ? ` in ${found.matrix}` : ""}: ${count(found.nonZeros)} non-zero, totalling ${count(found.total)}`,
    ],
    ...found.samples.map(({ name, format, cells, genes }) => [
      "Sample",
      `${name}: ${format}, ${count(cells)} cells × ${count(genes)} genes`,
    ]),
    ["Columns", found.obsColumns.join(", ")],
    ["Sample column", found.roles.sample ?? ""],
    ["Batch", found.roles.batch ?? ""],
    ["Covariates", found.roles.covariates?.join(", ") ?? ""],
    ["Condition", found.roles.condition ?? ""],
    ["Embeddings", found.embeddings.join(", ")],
    ["Runs", found.runs.join(", ")],
    ...found.choices
      .filter(({ available }) => available.length > 1)
      .map(({ option, chosen, available }) => [`--${option}`, `${chosen} (of ${available.join(", ")})`]),
  ];
  return rows.filter(([, text]) => text !== "");
}

export function addInspectCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("inspect")
    .description("describe the matrix that would be analysed")
    .argument("<file...>", "data files, folders or archives")
    .option("--json", "print JSON");
  withDataOptions(command).action((paths: string[], flags: DataFlags & { json?: boolean }) =>
    withProject(paths, flags, terminal, async (project) => {
      const found = await inspect(project, terminal.monitor);
      if (flags.json) terminal.printJson({ ...found, notices: found.notices.map(noticeWithFlags) });
      else terminal.printTable(rowsOf(found));
    }),
  );
}
