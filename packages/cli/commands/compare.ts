import type { Command } from "commander";
import { InputError } from "#compute/errors.ts";
import { checkWritable } from "#io/node/write-file.ts";
import { methodById, methods } from "#methods/registry.ts";
import { ALL_CELLS, compare } from "#workbench/compare/compare.ts";
import type { Comparison } from "#workbench/compare/comparison.ts";
import { haveSameCells, mergeRuns } from "#workbench/compare/merge.ts";
import {
  type ComparisonPlan,
  DEFAULT_BUDGET,
  DEFAULT_BUDGET_ON_SKETCH,
  planComparison,
} from "#workbench/compare/plan.ts";
import { openFiles, saveFile } from "#workbench/node/files.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import type { Project } from "#workbench/project/project.ts";
import { listParameters } from "#workbench/results/wording.ts";
import { keysOfRun } from "#workbench/runs/run.ts";
import { UNCORRECTED } from "#workbench/runs/uncorrected.ts";
import { duration, printRanking, rowAsJson, tellOutOfDate } from "../board-output.ts";
import { parseSweep, sortComparisonParameters } from "../compare-parameters.ts";
import {
  collect,
  type DataFlags,
  type ParameterFlags,
  type SaveFlags,
  wholeNumber,
  withDataOptions,
  withParameterOption,
  withSaveOptions,
} from "../options.ts";
import { checkProjectOutput } from "../output-files.ts";
import { inputsOf, withProject } from "../project-files.ts";
import { noticeWithFlags } from "../remedy-flags.ts";
import { prepare } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

interface CompareFlags extends DataFlags, ParameterFlags, SaveFlags {
  out: string;
  methods?: string;
  sweep?: string;
  embedding?: string[];
  sketch?: number | false;
  budget?: number;
  corrected?: boolean;
  umap: boolean;
  json?: boolean;
}

function methodIds(list: string): string[] {
  if (list === "all") return methods.map(({ id }) => id);
  return list === "none" ? [] : list.split(",").map((id) => methodById(id.trim()).id);
}

/** The files after the first, opened, if all are results on the same cells. Otherwise they are samples. */
async function openResults(
  paths: readonly string[],
  flags: CompareFlags,
  terminal: Terminal,
): Promise<Project[]> {
  if (paths.length < 2 || !paths.every((path) => /\.h5ad$/i.test(path))) return [];
  const backend = await selectBackend("wasm", { threads: flags.threads });
  const projects: Project[] = [];
  let others: Project[] = [];
  try {
    for (const path of paths)
      projects.push(
        await openFiles([path], {
          backend,
          signal: terminal.monitor.signal,
          read: { layer: flags.layer, batches: "as-read" },
        }),
      );
    const withRuns = projects.filter(({ runs }) => runs.length > 0);
    if (withRuns.length === 0) return [];
    const stranger = projects.findIndex((project) => !haveSameCells(projects[0], project));
    if (stranger < 0) others = projects.slice(1);
    else if (withRuns.length > 1 && withRuns.every(({ batch }) => batch.levels.length > 1)) {
      throw new InputError({
        code: "other-cells",
        message: `${paths[0]} and ${paths[stranger]} do not have the same cells, so their runs cannot be compared.`,
        hint: "Merge results of the same data and the same filter, or give the original samples.",
      });
    }
    return others;
  } finally {
    for (const project of projects) if (!others.includes(project)) project.close();
  }
}

function tellPlan({ cells, sketchCells, budget, runs, unsuited }: ComparisonPlan, terminal: Terminal): void {
  for (const { reason } of unsuited) terminal.monitor.notice(`Left out: ${reason}`);
  terminal.tell(
    `Comparing on ${sketchCells ? `a sketch of about ${sketchCells} of ` : ""}${cells} cells. Rough times on two cores:`,
  );
  for (const { id, seconds, secondsOnAllCells } of runs)
    terminal.tell(
      `  ${id}: ${duration(seconds)}${sketchCells ? ` (${duration(secondsOnAllCells)} on all cells)` : ""}`,
    );
  if (budget > 0) terminal.tell(`  variants of the best methods: up to ${duration(budget)}`);
  for (const { id, trial } of runs)
    if (trial) terminal.tell(`${id} is tried with ${listParameters(trial.parameters)}. ${trial.reason}`);
}

/** Tells of each task once, as it ends. */
function resultTeller(terminal: Terminal): (comparison: Comparison) => void {
  const told = new Set<string>();
  return ({ tasks, board }) => {
    for (const { id, title, status, run, error = "" } of tasks) {
      if (status === "waiting" || status === "running" || told.has(id)) continue;
      told.add(id);
      const total = board.rows.find(({ name }) => name === run)?.rating?.total;
      const score =
        total === undefined ? "" : `: ${board.estimated ? "estimated " : ""}total ${total.toFixed(3)}`;
      terminal.tell(
        status === "done"
          ? `Finished ${id.startsWith(ALL_CELLS) ? title : `${run}${score}`}.`
          : `${title} failed: ${noticeWithFlags(error)}`,
      );
    }
  };
}

function printComparison(
  { plan, tasks, board, recommended }: Comparison,
  flags: CompareFlags,
  terminal: Terminal,
): void {
  const { recommendation } = board;
  tellOutOfDate(board, terminal);
  const failed = tasks
    .filter(({ status }) => status === "failed")
    .map(({ id, error = "" }) => ({ name: id, error: noticeWithFlags(error) }));
  if (flags.json) {
    terminal.printJson({
      recommended: recommended ?? null,
      reason: recommendation?.reason ?? null,
      warnings: recommendation?.warnings ?? [],
      close: recommendation?.close ?? [],
      estimated: board.estimated,
      cells: plan.cells,
      comparedCells: board.cells,
      // Of a sketch's runs, the file holds only those that were repeated on all cells.
      runs: board.rows
        .filter(({ outOfDate }) => !outOfDate)
        .map((row) => {
          const saved = plan.sketchCells
            ? tasks.find(({ id }) => id === ALL_CELLS + row.name)?.run
            : row.name;
          const trial = plan.runs.find(({ id }) =>
            tasks.some((task) => task.id === id && task.run === row.name),
          )?.trial;
          return {
            ...rowAsJson(row),
            trial,
            embedding: saved === undefined ? null : keysOfRun(saved).embedding,
          };
        }),
      failed,
      unsuited: plan.unsuited,
      outOfDate: board.outOfDate,
    });
    return;
  }
  printRanking(board, terminal);
  for (const { name, error } of failed) terminal.print(`Failed: ${name}. ${error}`);
  if (recommendation) {
    terminal.print(`\nRecommended: ${recommended ?? recommendation.run}\n${recommendation.reason}`);
    if (recommendation.close.length > 0)
      terminal.print(`Too close to tell apart: ${recommendation.close.join(", ")}.`);
    for (const warning of recommendation.warnings) terminal.print(`Warning: ${warning}`);
  }
  const sketched = `, with the recommended run on all cells. The table is from a sketch of ${board.cells}`;
  terminal.print(`\nWrote ${flags.out}${plan.sketchCells && recommended ? sketched : ""}.`);
}

/** When nearly every method fails, the fault lies in the data, and what is left is no comparison. */
function checkMostRan({ tasks }: Comparison): void {
  const tried = tasks.filter(({ id }) => id !== UNCORRECTED && !id.startsWith(ALL_CELLS));
  const failed = tried.filter(({ status }) => status === "failed");
  if (failed.length === 0 || failed.length < 0.75 * tried.length) return;
  throw new InputError({
    code: "nothing-compared",
    message: `${failed.length} of ${tried.length} methods failed, so there is nothing to choose from.`,
    hint: `${failed[0].title}: ${noticeWithFlags(failed[0].error ?? "")}`,
  });
}

async function run(paths: string[], flags: CompareFlags, terminal: Terminal): Promise<void> {
  const listed = flags.methods === undefined ? undefined : methodIds(flags.methods);
  const sweep = flags.sweep === undefined ? undefined : parseSweep(flags.sweep);
  const involved = listed || sweep ? [...(listed ?? []), ...(sweep ? [sweep.method] : [])] : methodIds("all");
  const { steps, scoring, byMethod } = sortComparisonParameters(flags.param, involved);
  checkWritable(flags.out);

  const results = await openResults(paths, flags, terminal);
  try {
    await withProject(results.length > 0 ? [paths[0]] : paths, flags, terminal, async (project) => {
      for (const other of results) mergeRuns(project, other, terminal.monitor);
      const onlyMerges = results.length > 0 && !listed && !sweep;
      if (onlyMerges)
        terminal.monitor.notice(
          "The files' runs are merged and scored; --methods all would add the other methods.",
        );
      await prepare(project, steps, terminal);
      checkProjectOutput(project, flags.out, inputsOf(paths, flags), flags);
      const isAll = flags.methods === "all";
      const planned = {
        methods: onlyMerges ? [] : isAll ? undefined : listed,
        withDefaults: isAll,
        parameters: byMethod,
        sweep,
        sketch: flags.sketch,
        budget: flags.budget,
      };
      tellPlan(planComparison(project, planned), terminal);
      const comparison = await compare(project, {
        ...terminal.monitor,
        ...planned,
        seed: flags.seed,
        embeddings: flags.embedding,
        scoring,
        cluster: steps.cluster,
        umap: flags.umap && steps.umap,
        onUpdate: resultTeller(terminal),
      });
      if (comparison.board.rows.length === 0) {
        const message = `Nothing in ${paths.join(", ")} could be compared.`;
        const hint = noticeWithFlags(comparison.tasks[0].error ?? "");
        throw new InputError({ code: "nothing-compared", message, hint });
      }
      checkMostRan(comparison);
      await saveFile(project, flags.out, {
        ...terminal.monitor,
        corrected: flags.corrected,
        gzip: flags.gzip,
        slim: flags.slim,
      });
      printComparison(comparison, flags, terminal);
    });
  } finally {
    for (const other of results) other.close();
  }
}

export function addCompareCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("compare")
    .description("run the methods that suit the data, score them and recommend one")
    .argument("<file...>", "data files, folders or archives; or results on the same cells, to merge")
    .requiredOption("--out <file>", "the h5ad file to write, with the runs and their scores")
    .option("--methods <ids>", 'with commas between them, "all" or "none" (default: all that suit the data)')
    .option("--sweep <method.name=values>", "add a run for each value, as in harmony.theta=0,1,4")
    .option("--embedding <key>", "also score this key of obsm (repeatable)", collect)
    .option(
      "--sketch <cells>",
      "compare on this many cells first (default: 2500 to 5000, of over 20000)",
      wholeNumber(1),
    )
    .option("--no-sketch", "compare on all cells")
    .option(
      "--budget <seconds>",
      `rough time for scVI, if it fits, and for variants of the best methods (default: ${DEFAULT_BUDGET}, ${DEFAULT_BUDGET_ON_SKETCH} on a sketch, or 0 with a list of methods or a sweep)`,
      wholeNumber(0),
    )
    .option("--corrected", "also write the corrected expression")
    .option("--no-umap", "skip the UMAPs")
    .option("--json", "print JSON");
  withSaveOptions(command);
  withParameterOption(command, "a parameter of scoring or of a shared step, or METHOD.NAME for a method's");
  withDataOptions(command).action((paths: string[], flags: CompareFlags) => run(paths, flags, terminal));
}
