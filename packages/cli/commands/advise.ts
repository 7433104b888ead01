import type { Command } from "commander";
import type { DesignTable } from "#analysis/advice/design.ts";
import { rulerParameters } from "#analysis/advice/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { type Advice, advise } from "#workbench/advise/advise.ts";
import { describeDesign } from "#workbench/advise/design.ts";
import {
  type DataFlags,
  type ParameterFlags,
  parseAssignments,
  withDataOptions,
  withParameterOption,
} from "../options.ts";
import { withProject } from "../project-files.ts";
import { prepare, sortParameters } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

interface AdviseFlags extends DataFlags, ParameterFlags {
  json?: boolean;
}

function printDesign({ column, batches, levels, counts }: DesignTable, terminal: Terminal): void {
  terminal.print(`\nCells by "${column}" and batch:`);
  terminal.printTable([
    ["", "", ...batches],
    ...levels.map((level, index) => ["", level, ...counts.map((row) => String(row[index]))]),
  ]);
}

function printAdvice(
  { score, range, repeats, clusters, guidance, design, cells }: Advice,
  terminal: Terminal,
): void {
  const spread =
    repeats.length > 1
      ? ` (${range[0].toFixed(2)} to ${range[1].toFixed(2)} over ${repeats.length} repeats)`
      : "";
  const shared = clusters.filter((cluster) => cluster.shared);
  const sharedCells = shared.reduce((sum, cluster) => sum + cluster.cells, 0);
  terminal.print(
    `SCIntRuler score: ${score.toFixed(2)}${spread}. 0 means that the batches share everything, 1 nothing.`,
  );
  terminal.print(
    `Clearly shared: ${shared.length} of ${clusters.length} clusters, with ${sharedCells} of ${cells.shared.length} cells.`,
  );
  terminal.print(`\n${[guidance.headline, guidance.suggestion, ...guidance.caveats].join("\n")}`);
  for (const table of [design.condition, design.label]) if (table) printDesign(table, terminal);
  if (design.condition?.note) terminal.print(`\n${design.condition.note}`);
  for (const warning of design.warnings) terminal.print(`\nWarning: ${warning}`);
}

async function run(paths: string[], flags: AdviseFlags, terminal: Terminal): Promise<void> {
  const parameters = sortParameters(parseAssignments(flags.param), rulerParameters);
  parseParameters("SCIntRuler", rulerParameters, parameters.own);
  await withProject(paths, flags, terminal, async (project) => {
    await prepare(project, parameters, terminal);
    // SCIntRuler will refuse these values, but the design can be judged without it.
    if (project.dataset.valueKind !== "counts")
      for (const warning of describeDesign(project).warnings) terminal.monitor.notice(warning);
    const advice = await advise(project, {
      ...terminal.monitor,
      seed: flags.seed,
      parameters: parameters.own,
    });
    if (!flags.json) return printAdvice(advice, terminal);
    const { cells, ...summary } = advice;
    terminal.printJson({
      ...summary,
      sharedCells: project.dataset.cellNames.filter((_, cell) => cells.shared[cell]),
    });
  });
}

export function addAdviseCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("advise")
    .description("say how much the batches share, and whether to integrate")
    .argument("<file...>", "data files, folders or archives, with counts")
    .option("--json", "print JSON");
  withParameterOption(command, `one of ${Object.keys(rulerParameters.shape).join(", ")}`);
  withDataOptions(command).action((paths: string[], flags: AdviseFlags) => run(paths, flags, terminal));
}
