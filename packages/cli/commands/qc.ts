import type { Command } from "commander";
import { describeParameters, parseParameters } from "#analysis/parameters.ts";
import { LIMITS } from "#analysis/preprocess/limits.ts";
import { NEARLY_EMPTY } from "#compute/barcodes/totals.ts";
import { checkWritable } from "#io/node/write-file.ts";
import { saveFile } from "#workbench/node/files.ts";
import { parametersOfSample, type QcParameters, qcParameters } from "#workbench/quality/parameters.ts";
import { qualityControl } from "#workbench/quality/quality-control.ts";
import { qualityTables } from "#workbench/quality/table.ts";
import {
  type DataFlags,
  type ParameterFlags,
  parameterHelp,
  parseAssignments,
  type SaveFlags,
  withDataOptions,
  withParameterOption,
  withSaveOptions,
} from "../options.ts";
import { checkProjectOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import { noticeWithFlags } from "../remedy-flags.ts";
import type { Terminal } from "../terminal.ts";

interface QcFlags extends DataFlags, ParameterFlags, SaveFlags {
  out: string;
  json?: boolean;
}

/** Whether a barcode with hardly any counts could end up among the cells. */
function needsAllBarcodes(parameters: QcParameters): boolean {
  const ofSamples = Object.keys(parameters.samples ?? {}).map((name) => parametersOfSample(parameters, name));
  return [parameters, ...ofSamples].some(
    ({ lower, callCells }) => lower < NEARLY_EMPTY || callCells === false,
  );
}

async function run(paths: string[], flags: QcFlags, terminal: Terminal): Promise<void> {
  // The other commands take the limits' parameters with this prefix too.
  const given = parseAssignments(flags.param?.map((assignment) => assignment.replace(/^quality\./, "")));
  const parameters = parseParameters("Quality control", qcParameters, given);
  checkWritable(flags.out);
  const barcodes = flags.barcodes ?? (needsAllBarcodes(parameters) ? "all" : "nonempty");

  await withProject(paths, { ...flags, barcodes, expectsEmptyDroplets: true }, terminal, async (project) => {
    const notices: string[] = [];
    const notice = (text: string) => {
      notices.push(noticeWithFlags(text));
      terminal.monitor.notice(text);
    };
    if (!parameters.filterCells && ["nMads", ...LIMITS].some((name) => name in given))
      notice("The limits drop no cell unless --param filterCells=true is given.");
    const samples = await qualityControl(project, {
      ...terminal.monitor,
      notice,
      seed: flags.seed,
      parameters,
    });
    checkProjectOutput(project, flags.out, inputsOf(paths, flags), flags);
    await saveFile(project, flags.out, { ...terminal.monitor, gzip: flags.gzip, slim: flags.slim });

    const cells = project.keptCells.length;
    if (flags.json) return terminal.printJson({ out: flags.out, cells, samples, notices });
    terminal.print(`Wrote ${flags.out}: ${cells} cells.`);
    for (const { columns, rows } of qualityTables(project)) {
      terminal.print("");
      const text = (value: unknown) =>
        typeof value === "number" ? String(Number(value.toFixed(2))) : String(value ?? "-");
      terminal.printTable([columns, ...rows.map((row) => row.map(text))]);
    }
  });
}

export function addQcCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("qc")
    .description("drop empty droplets, measure each cell's quality and mark doublets")
    .argument("<file...>", "data files, folders or archives")
    .requiredOption("--out <file>", "the h5ad file to write")
    .option("--json", "print JSON");
  withSaveOptions(command);
  withParameterOption(command, "one of the parameters below").addHelpText(
    "after",
    parameterHelp(describeParameters(qcParameters)),
  );
  withDataOptions(command).action((paths: string[], flags: QcFlags) => run(paths, flags, terminal));
}
