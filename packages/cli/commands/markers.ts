import type { Command } from "commander";
import { z } from "zod";
import { topMarkers } from "#analysis/markers/table.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { writeCsv } from "#workbench/export/text.ts";
import { CELLS_CAVEAT } from "#workbench/markers/caveat.ts";
import { testMarkers } from "#workbench/markers/markers.ts";
import { writePseudobulk } from "#workbench/markers/pseudobulk.ts";
import { geneOfRow, markerCsvRows } from "#workbench/markers/rows.ts";
import {
  collect,
  type DataFlags,
  type ParameterFlags,
  parseAssignments,
  withDataOptions,
  withParameterOption,
} from "../options.ts";
import { checkOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import { prepare, sortParameters } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

interface MarkerFlags extends DataFlags, ParameterFlags {
  groupBy: string[];
  splitBy?: string[];
  out: string;
  pseudobulk?: string;
}

const batchName = z.union([z.string(), z.number()]);
export const markerParameters = z.strictObject({
  useBatches: z
    .union([batchName, z.array(batchName)])
    .optional()
    .describe("Only cells of these batches take part."),
  maxPadj: z.number().positive().default(0.05).describe("Printed markers have an adjusted p below this."),
  minLogFC: z.number().default(3).describe("Printed markers have a logFC above this."),
  minLog2FC: z
    .number()
    .optional()
    .describe("Printed markers have a log2FC above this, whatever their logFC."),
  count: z.int().min(0).default(20).describe("How many markers are printed for each group."),
  replicateBy: z
    .string()
    .optional()
    .describe("The column of samples for --pseudobulk; by default --sample, else the batch."),
  minCellsPerReplicate: z
    .int()
    .min(1)
    .default(3)
    .describe("Sums over fewer cells are left out of --pseudobulk."),
});

async function run(paths: string[], flags: MarkerFlags, terminal: Terminal): Promise<void> {
  const { groupBy, splitBy = [], out, pseudobulk } = flags;
  const sorted = sortParameters(parseAssignments(flags.param), markerParameters);
  const parameters = parseParameters("The marker test", markerParameters, sorted.own);
  const useBatches =
    parameters.useBatches === undefined ? undefined : [parameters.useBatches].flat().map(String);
  checkOutput(out, inputsOf(paths, flags));
  if (pseudobulk !== undefined) checkOutput(pseudobulk, inputsOf(paths, flags));

  await withProject(paths, flags, terminal, async (project) => {
    const { monitor } = terminal;
    await prepare(project, sorted, terminal);
    const table = await testMarkers(project, { groupBy, splitBy, useBatches }, monitor);
    if (pseudobulk !== undefined) {
      const options = {
        ...monitor,
        ...parameters,
        replicateBy: parameters.replicateBy ?? (flags.sample || undefined),
        useBatches,
        groupBy: [...splitBy, ...groupBy],
      };
      await writeFileAtomically(pseudobulk, (sink) => writePseudobulk(project, sink, options));
      terminal.print(`Wrote ${pseudobulk}: summed counts for DESeq2 or edgeR.`);
    }
    await writeFileAtomically(out, (sink) => writeCsv(sink, markerCsvRows(table, project.dataset), monitor));

    const byLog2FC = parameters.minLog2FC !== undefined && !("minLogFC" in sorted.own);
    const top = topMarkers(table, byLog2FC ? { ...parameters, minLogFC: undefined } : parameters);
    const nameOf = (row: number) => project.dataset.geneNames[geneOfRow(table, row)];
    terminal.print(
      `Wrote ${out}: ${table.genes.length} genes in each of ${table.groups.length} groups, tested on uncorrected expression.`,
    );
    terminal.printTable([
      ["Group", "Cells", "Against", "Top markers"],
      ...table.groups.map(({ name, cells, otherCells }, group) => [
        ...[name, cells, otherCells].map(String),
        Array.from(top[group], nameOf).join(" "),
      ]),
    ]);
    if (table.notes.includes(CELLS_CAVEAT))
      terminal.print(`\n${CELLS_CAVEAT} To test conditions, use cellweave differential.`);
  });
}

export function addMarkersCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("markers")
    .description("test every gene in every group of cells (Wilcoxon) and write the table as CSV")
    .argument("<file...>", "data files, folders or archives, or a saved project")
    .requiredOption("--group-by <column>", "the groups, each tested against the rest (repeatable)", collect)
    .option(
      "--split-by <column>",
      "repeat the test within each level, such as each cluster (repeatable)",
      collect,
    )
    .requiredOption("--out <file>", "the CSV file to write")
    .option("--pseudobulk <file>", "also write a zip of counts summed per sample and group");
  withParameterOption(command, `one of ${Object.keys(markerParameters.shape).join(", ")}`);
  withDataOptions(command).action((paths: string[], flags: MarkerFlags) => run(paths, flags, terminal));
}
