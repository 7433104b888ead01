import type { Command } from "commander";
import { describeParameters } from "#analysis/parameters.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { simulationParameters } from "#workbench/simulate/parameters.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import {
  type ParameterFlags,
  parameterHelp,
  parseAssignments,
  wholeNumber,
  withParameterOption,
  withSeedAndThreads,
} from "../options.ts";
import type { Terminal } from "../terminal.ts";

const SIZES = ["cells", "genes", "batches"];

export function addSimulateCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("simulate")
    .description("write counts with known cell types, batches, donors, conditions and droplets")
    .requiredOption("--out <file>", "the h5ad file to write");
  const parameters = describeParameters(simulationParameters);
  for (const { name, description, default: value } of parameters.filter(({ name }) => SIZES.includes(name)))
    command.option(`--${name} <n>`, `${description} (default: ${value})`, wholeNumber(1));
  withParameterOption(command, "one of the parameters below").addHelpText(
    "after",
    parameterHelp(parameters.filter(({ name }) => !SIZES.includes(name))),
  );
  withSeedAndThreads(command).action(
    async ({ out, param, threads: _, ...given }: ParameterFlags & { out: string; threads?: number }) => {
      const dataset = simulate({ ...parseAssignments(param), ...given });
      await writeFileAtomically(out, (sink) => writeH5ad(dataset, sink, { monitor: terminal.monitor }));
      terminal.print(`Wrote ${out}: ${dataset.matrix.rows} cells × ${dataset.matrix.cols} genes.`);
    },
  );
}
