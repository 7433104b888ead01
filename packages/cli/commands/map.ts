import type { Command } from "commander";
import { mappingParameters } from "#analysis/mapping/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { median, sumOf } from "#compute/statistics.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { type Mapping, mapQuery } from "#workbench/mapping/map.ts";
import {
  columnsOfMapping,
  countLabels,
  groupDistances,
  novelCells,
  saveMapping,
} from "#workbench/mapping/output.ts";
import { openFiles } from "#workbench/node/files.ts";
import { keysOfRun } from "#workbench/runs/run.ts";
import {
  type DataFlags,
  type ParameterFlags,
  parseAssignments,
  withDataOptions,
  withParameterOption,
} from "../options.ts";
import { checkOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import type { Terminal } from "../terminal.ts";

interface MapFlags extends DataFlags, ParameterFlags {
  reference: string;
  run?: string;
  groupBy?: string;
  out: string;
  json?: boolean;
}

function summarize(mapping: Mapping) {
  const { run, labels, genes, rSquared, noveltyLimit, referenceNovelty, notices } = mapping;
  return {
    ...{ cells: mapping.cellNames.length, run, label: labels?.column ?? null, labels: countLabels(mapping) },
    groups: groupDistances(mapping),
    ...{
      novelCells: sumOf(novelCells(mapping)),
      noveltyLimit,
      medianNovelty: median(mapping.novelty),
      referenceNovelty,
    },
    ...{
      genesUsed: genes.used,
      missingGenes: genes.missing,
      weightFound: genes.weightFound,
      rSquared,
      notices,
    },
  };
}

function report(mapping: Mapping, out: string, terminal: Terminal): void {
  const { cells, run, labels, groups, novelCells, medianNovelty, referenceNovelty } = summarize(mapping);
  const { embedding, umap } = keysOfRun(run);
  terminal.print(`Wrote ${out}: ${cells} cells mapped onto "${run}".`);
  terminal.printTable([
    ["", "obsm", `${embedding}, ${umap}`],
    ["", "obs", [...columnsOfMapping(mapping).keys()].join(", ")],
  ]);
  terminal.print(
    `Unlike the reference: ${novelCells} of the cells. The median novelty is ${medianNovelty.toFixed(1)}, and ${referenceNovelty.toFixed(1)} in the reference.`,
  );
  if (groups.length > 0) {
    terminal.printTable([
      ["group", "cells", "distance"],
      ...groups.map(({ group, cells, distance }) => [
        group,
        `${cells}`,
        distance?.toFixed(1) ?? "too few cells",
      ]),
    ]);
  }
  if (labels.length === 0) return;
  terminal.printTable([
    ["label", "cells", "confidence", "novel"],
    ...labels.map(({ label, cells, confidence, novel }) => [
      label,
      `${cells}`,
      confidence.toFixed(2),
      `${novel}`,
    ]),
  ]);
}

async function run(paths: string[], { label, ...flags }: MapFlags, terminal: Terminal): Promise<void> {
  const { monitor } = terminal;
  const parameters = parseParameters("Mapping", mappingParameters, parseAssignments(flags.param));
  checkOutput(flags.out, [...inputsOf(paths, flags), flags.reference]);
  await withProject(paths, flags, terminal, async (query) => {
    const reference = await openFiles([flags.reference], { ...monitor, backend: query.backend });
    try {
      const mapping = await mapQuery(reference, query, {
        ...monitor,
        seed: flags.seed,
        run: flags.run,
        label,
        groupBy: flags.groupBy,
        parameters,
      });
      await writeFileAtomically(flags.out, (sink) => saveMapping(query, mapping, sink, monitor));
      if (flags.json) terminal.printJson(summarize(mapping));
      else report(mapping, flags.out, terminal);
    } finally {
      reference.close();
    }
  });
}

export function addMapCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("map")
    .description(
      "place new cells on a saved project, and give them its labels (--label names the reference's column)",
    )
    .argument("<query...>", "data files, folders or archives")
    .requiredOption("--reference <file>", "the saved project, which is not changed")
    .requiredOption("--out <file>", "the h5ad file to write, with the query's cells")
    .option("--run <name>", "the reference's run (default: the recommended or only corrected one)")
    .option("--group-by <column>", "a column of the query; each group gets a distance from the reference")
    .option("--json", "print the result as JSON");
  withParameterOption(command, "k, nClusters, sigma or lambda");
  withDataOptions(command).action((paths: string[], flags: MapFlags) => run(paths, flags, terminal));
}
