import type { Command } from "commander";
import { parseParameters } from "#analysis/parameters.ts";
import { checkWritable } from "#io/node/write-file.ts";
import { methodById, methods } from "#methods/registry.ts";
import { saveFile } from "#workbench/node/files.ts";
import { doubletWarning } from "#workbench/quality/doublets.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { keysOfRun } from "#workbench/runs/run.ts";
import {
  type DataFlags,
  type ParameterFlags,
  parseAssignments,
  type SaveFlags,
  withDataOptions,
  withParameterOption,
  withSaveOptions,
} from "../options.ts";
import { checkProjectOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import { prepare, sortParameters } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

interface IntegrateFlags extends DataFlags, ParameterFlags, SaveFlags {
  method: string;
  out: string;
  name?: string;
  corrected?: boolean;
  umap: boolean;
}

async function run(paths: string[], flags: IntegrateFlags, terminal: Terminal): Promise<void> {
  const method = methodById(flags.method);
  const parameters = sortParameters(parseAssignments(flags.param), method.parameters);
  parseParameters(method.title, method.parameters, parameters.own);
  checkWritable(flags.out);

  await withProject(paths, flags, terminal, async (project) => {
    await prepare(project, parameters, terminal);
    checkProjectOutput(project, flags.out, inputsOf(paths, flags), flags);
    const { name, embedding, clusters, corrected, layouts, supervised } = await integrate(
      project,
      method.id,
      {
        ...terminal.monitor,
        seed: flags.seed,
        name: flags.name ?? method.id,
        parameters: parameters.own,
        cluster: parameters.cluster,
        umap: flags.umap && parameters.umap,
      },
    );
    if (flags.corrected && !corrected) {
      terminal.monitor.notice(
        `This ${method.title} run corrects no expression, so --corrected adds nothing. "cellweave methods ${method.id}" tells what it can do.`,
      );
    }
    const doublets = clusters && doubletWarning(project, keysOfRun(name).clusters);
    if (doublets) terminal.monitor.notice(doublets);
    await saveFile(project, flags.out, {
      ...terminal.monitor,
      corrected: flags.corrected,
      gzip: flags.gzip,
      slim: flags.slim,
    });

    const keys = keysOfRun(name);
    terminal.print(
      `Wrote ${flags.out}: ${method.title}${supervised ? " (supervised)" : ""} on ${embedding.rows} cells.`,
    );
    const parts = [
      [`obsm/${keys.embedding}`, `${embedding.cols} dimensions`],
      clusters && [`obs/${keys.clusters}`, `${new Set(clusters).size} clusters`],
      layouts.umap && [`obsm/${keys.umap}`, "UMAP"],
      flags.corrected && corrected && [`obsm/${keys.corrected}`, `${corrected.genes.length} corrected genes`],
    ];
    terminal.printTable(parts.flatMap((part) => (part ? [["", ...part]] : [])));
  });
}

export function addIntegrateCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("integrate")
    .description("run one method and write the result as h5ad")
    .argument("<file...>", "data files, folders or archives")
    .requiredOption("--method <id>", methods.map(({ id }) => id).join(", "))
    .requiredOption("--out <file>", "the h5ad file to write")
    .option("--name <run>", "the run's name (default: the method's id)")
    .option("--corrected", "also write the corrected expression")
    .option("--no-umap", "skip the UMAP");
  withSaveOptions(command);
  withParameterOption(command, 'a parameter that "cellweave methods ID" lists');
  withDataOptions(command).action((paths: string[], flags: IntegrateFlags) => run(paths, flags, terminal));
}
