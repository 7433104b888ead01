import { type Command, Option } from "commander";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { EXPORT_FORMATS, type ExportOptions, exportProject } from "#workbench/export/export.ts";
import { type DataFlags, withDataOptions } from "../options.ts";
import { checkOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import type { Terminal } from "../terminal.ts";

interface ExportFlags extends DataFlags, Pick<ExportOptions, "format" | "run"> {
  out: string;
}

const KINDS = { seurat: "a Seurat object", sce: "a SingleCellExperiment", "10x": "a zipped 10x folder" };

async function run(paths: string[], flags: ExportFlags, terminal: Terminal): Promise<void> {
  const { format, out } = flags;
  checkOutput(out, inputsOf(paths, flags));
  await withProject(paths, flags, terminal, async (project) => {
    await writeFileAtomically(out, (sink) =>
      exportProject(project, sink, { ...terminal.monitor, format, run: flags.run }),
    );
    const { rows, cols } = project.dataset.matrix;
    terminal.print(`Wrote ${out}: ${KINDS[format]} of ${rows} cells and ${cols} genes.`);
  });
}

export function addExportCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("export")
    .description("write a project for R, with its counts, columns and runs")
    .argument("<file...>", "a saved project, or data files")
    .addOption(
      new Option("--format <kind>", "seurat and sce write .rds, and 10x a .zip")
        .choices(EXPORT_FORMATS)
        .makeOptionMandatory(),
    )
    .requiredOption("--out <file>", "the file to write")
    .option(
      "--run <name>",
      "the run that comes first; the only one in 10x (default: the recommended, else the latest)",
    );
  withDataOptions(command).action((paths: string[], flags: ExportFlags) => run(paths, flags, terminal));
}
