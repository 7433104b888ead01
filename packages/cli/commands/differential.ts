import type { Command } from "commander";
import { quoteList } from "#compute/errors.ts";
import { formulaOf } from "#workbench/differential/design.ts";
import { differential } from "#workbench/differential/differential.ts";
import { shortP, titleOf } from "#workbench/differential/figures.ts";
import { DIFFERENTIAL_FILES, differentialFiles, summaryOf } from "#workbench/differential/files.ts";
import { type Differential, HIT_PADJ } from "#workbench/differential/result.ts";
import { groupSummaries } from "#workbench/differential/summaries.ts";
import { type DataFlags, withDataOptions } from "../options.ts";
import { checkFolder, writeFolder } from "../output-folder.ts";
import { inputsOf, openWithFlags, warnOfEmptyDroplets } from "../project-files.ts";
import type { Terminal } from "../terminal.ts";

interface DifferentialFlags extends DataFlags {
  groupBy?: string;
  baseline?: string;
  splitSamples?: boolean;
  out: string;
  json?: boolean;
}

const NAMED_SAMPLES = 3;

/** These shared options are the design here. */
const OWN_HELP: Record<string, string> = {
  condition: "the conditions to compare (default: guessed)",
  sample: "the replicates (default: guessed, along with the covariates)",
  covariate: "a column to adjust for, such as the donor of paired samples (repeatable)",
};

function printResult(result: Differential, terminal: Terminal): void {
  const { design } = result;
  const sample = design.splitSamples ? `${design.sample} × ${design.condition}` : design.sample;
  terminal.print(`Design ${formulaOf(design)}. Samples: ${sample}. Groups: ${design.groupBy ?? "none"}.`);
  for (const contrast of result.contrasts) {
    terminal.print(`\n${titleOf({ result, contrast })}, with hits at an adjusted p below ${HIT_PADJ}:`);
    terminal.printTable([
      [
        "Group",
        "Cells",
        "Odds ratio",
        "Adjusted p",
        "Samples",
        "Genes higher",
        "Genes lower",
        "Samples left out",
      ],
      ...groupSummaries(result, contrast).map(
        ({ group, cells, abundance, replicates, genes, samplesLeftOut }) => [
          group,
          `${cells[1]} vs ${cells[0]}`,
          ...(abundance ? [abundance.oddsRatio.toFixed(2), shortP(abundance.padj)] : ["", ""]),
          `${replicates[1]} vs ${replicates[0]}`,
          ...(genes ? [String(genes.higher), String(genes.lower)] : ["skipped", ""]),
          samplesLeftOut.length === contrast.samples.length
            ? "all"
            : quoteList(samplesLeftOut, NAMED_SAMPLES),
        ],
      ),
    ]);
  }
}

async function run(paths: string[], flags: DifferentialFlags, terminal: Terminal): Promise<void> {
  const { groupBy, condition, baseline, sample, splitSamples, covariate, batch, label, out } = flags;
  checkFolder(out, DIFFERENTIAL_FILES, inputsOf(paths, flags));
  const project = await openWithFlags(paths, flags, terminal);
  try {
    // The design's columns get no role, as a role allows no missing value and the test leaves such cells out.
    if (batch !== undefined) project.setRoles({ batch: batch || undefined });
    await warnOfEmptyDroplets(project, terminal);
    const result = await differential(project, {
      ...terminal.monitor,
      ...{ condition, baseline, sample, splitSamples },
      groupBy: groupBy ?? label,
      covariates: covariate?.filter(Boolean),
    });
    await writeFolder(out, differentialFiles(result), terminal.monitor);
    if (flags.json) terminal.printJson(summaryOf(project, result));
    else printResult(result, terminal);
    terminal.tell(`Wrote ${DIFFERENTIAL_FILES.join(", ")} in ${out}.`);
  } finally {
    project.close();
  }
}

export function addDifferentialCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("differential")
    .description("test what differs between conditions, with samples as the replicates (DESeq2, propeller)")
    .argument("<file...>", "data files, folders or archives, or a saved project")
    .option(
      "--group-by <column>",
      'the cell types, or "" for all cells as one (default: the labels, else the clusters)',
    )
    .option("--baseline <level>", "the condition that the others are tested against (default: the control)")
    .option("--split-samples", "take each level of --sample in each condition as a sample")
    .requiredOption("--out <folder>", `where to write ${DIFFERENTIAL_FILES.join(", ")}`)
    .option("--json", "print JSON");
  withDataOptions(command).action((paths: string[], flags: DifferentialFlags) => run(paths, flags, terminal));
  for (const option of command.options) option.description = OWN_HELP[option.name()] ?? option.description;
}
