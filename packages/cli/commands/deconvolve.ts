import { type Command, Option } from "commander";
import { describeParameters, parseParameters } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import type { Source } from "#io/source.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import {
  checkCanShuffle,
  checkShuffledGroups,
  type Deconvolution,
  deconvolve,
} from "#workbench/deconvolve/deconvolve.ts";
import { DECONVOLUTION_FILES, deconvolutionFiles, summaryOf } from "#workbench/deconvolve/files.ts";
import { cellTypeSummaries } from "#workbench/deconvolve/summaries.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { guessRoles } from "#workbench/project/roles.ts";
import {
  collect,
  type ParameterFlags,
  parameterHelp,
  parseAssignments,
  wholeNumber,
  withParameterOption,
  withSeedAndThreads,
} from "../options.ts";
import { checkFolder, writeFolder } from "../output-folder.ts";
import { openWithFlags } from "../project-files.ts";
import { noticeWithFlags } from "../remedy-flags.ts";
import type { Terminal } from "../terminal.ts";

interface DeconvolveFlags extends ParameterFlags, Pick<ReadOptions, "layer" | "values" | "decimal"> {
  bulk: string;
  samples: string;
  proportions?: string;
  reference?: string[];
  label?: string;
  metadata?: string[];
  groupBy?: string;
  shuffles?: number;
  out: string;
  json?: boolean;
  seed?: number;
  threads?: number;
}

function tableAt(path: string): Source {
  const sources = sourcesOfPaths([path]);
  if (sources.length === 1) return sources[0];
  throw new InputError({
    code: "not-a-table",
    message: `${path} is a folder.`,
    hint: "Give the table's own file.",
  });
}

/** Lists of names may be written with commas alone, and a name may be a number. */
function parametersOf({ param }: DeconvolveFlags): Record<string, unknown> {
  const given = parseAssignments(param);
  for (const name of ["groups", "signatureGenes"]) {
    const value = given[name];
    if (typeof value === "string") given[name] = value.split(",").map((text) => text.trim());
    else if (Array.isArray(value)) given[name] = value.map(String);
  }
  return given;
}

function printResult(result: Deconvolution, terminal: Terminal): void {
  const { groups, genes, samples, hits, shuffledHits, startedFrom } = result;
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  terminal.print(`${genes.length} genes in ${samples.length} samples, starting from ${startedFrom}.\n`);
  terminal.printTable([
    [
      "Cell type",
      ...groups,
      ...(hits ? ["Genes with q < 0.05"] : []),
      ...(shuffledHits ? ["With shuffled groups", "Hits with fdr < 0.05"] : []),
    ],
    ...cellTypeSummaries(result).map(({ cellType, shares, hits, shuffled, supported }) => [
      cellType,
      ...shares.map(percent),
      ...(hits === undefined ? [] : [String(hits)]),
      ...(shuffled ? [shuffled.join(" "), String(supported)] : []),
    ]),
  ]);
  if (hits && !shuffledHits)
    terminal.print("\nThe test is exploratory. Add --shuffles 10 to give each hit a false discovery rate.");
}

async function run(flags: DeconvolveFlags, terminal: Terminal): Promise<void> {
  const { out, shuffles, groupBy, decimal, seed, threads } = flags;
  const parameters = parametersOf(flags);
  const checked = parseParameters("SCADIE", scadieParameters, parameters);
  if (shuffles) checkCanShuffle(checked);
  const inputs = [flags.bulk, flags.samples, flags.proportions, flags.reference, flags.metadata];
  checkFolder(
    out,
    DECONVOLUTION_FILES,
    inputs.flatMap((paths) => paths ?? []),
  );
  const tables = {
    bulk: tableAt(flags.bulk),
    samples: tableAt(flags.samples),
    proportions: flags.proportions === undefined ? undefined : tableAt(flags.proportions),
  };
  const backend = await selectBackend("wasm", { threads });
  const options = { ...terminal.monitor, backend, seed };
  const reference = flags.reference && (await openWithFlags(flags.reference, flags, terminal));
  try {
    const label = flags.label ?? reference?.roles.label ?? (reference && guessRoles(reference.dataset).label);
    let result = await deconvolve(
      { ...tables, reference },
      { ...options, parameters, groupBy, label, decimal },
    );
    if (shuffles) result = await checkShuffledGroups(result, { ...options, shuffles });
    await writeFolder(out, deconvolutionFiles(result), terminal.monitor);
    if (flags.json)
      terminal.printJson({ ...summaryOf(result), notices: result.notices.map(noticeWithFlags) });
    else printResult(result, terminal);
    terminal.tell(`Wrote ${DECONVOLUTION_FILES.join(", ")} in ${out}.`);
  } finally {
    reference?.close();
  }
}

export function addDeconvolveCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("deconvolve")
    .description("find cell-type proportions and differences in two groups of bulk samples")
    .requiredOption("--bulk <file>", "a table of genes and samples: CPM, TPM or another linear scale")
    .requiredOption("--samples <file>", "a table of sample names and their groups")
    .addOption(
      new Option("--proportions <file>", "a table of samples and cell types to start from").conflicts(
        "reference",
      ),
    )
    .option("--reference <file>", "annotated single-cell counts to start from instead (repeatable)", collect)
    .requiredOption("--out <folder>", `where to write ${DECONVOLUTION_FILES.join(", ")}`)
    .option("--group-by <column>", "the column of --samples that holds the groups (default: guessed)")
    .option(
      "--shuffles <n>",
      "estimate false discovery rates from this many shuffles of the groups",
      wholeNumber(0),
    )
    .addOption(new Option("--decimal <mark>", "the decimal mark of the tables").choices(["point", "comma"]))
    .option("--json", "print JSON");
  withSeedAndThreads(withParameterOption(command, "one of the parameters below"))
    .optionsGroup("Reading the reference:")
    .option("--label <column>", "the cell column that holds the cell types (default: guessed)")
    .option("--metadata <file>", "a table with a row per cell (repeatable)", collect)
    .option("--layer <name>", "the matrix that holds the counts")
    .addOption(new Option("--values <kind>", "what that matrix holds").choices(["counts", "log", "scaled"]))
    .addHelpText("after", parameterHelp(describeParameters(scadieParameters)))
    .action((flags: DeconvolveFlags) => run(flags, terminal));
}
