import type { Command } from "commander";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import type { JobOptions, Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { uncorrectedFor } from "#workbench/runs/uncorrected.ts";
import { adoptRun, scorableEmbeddings, scorableRuns, scoreRun } from "#workbench/score/score.ts";
import { scoreboard } from "#workbench/score/scoreboard.ts";
import { printMetrics, printRanking, rowAsJson, tellOutOfDate } from "../board-output.ts";
import {
  collect,
  type DataFlags,
  type ParameterFlags,
  parseAssignments,
  withDataOptions,
  withParameterOption,
} from "../options.ts";
import { withProject } from "../project-files.ts";
import { prepare, sortParameters } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

interface ScoreFlags extends DataFlags, ParameterFlags {
  embedding?: string[];
  json?: boolean;
}

/** The name of the uncorrected run, which is made if need be; none if the values allow no PCA. */
async function uncorrectedRun(project: Project, options: JobOptions, clustered: boolean): Promise<string[]> {
  const known = uncorrectedFor(project);
  try {
    return [
      (
        known ??
        (await integrate(project, "uncorrected", { ...options, umap: false, cluster: clustered && {} }))
      ).name,
    ];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    options.notice?.(`There is no uncorrected row. ${error.message}`);
    return [];
  }
}

async function run(path: string, flags: ScoreFlags, terminal: Terminal): Promise<void> {
  const parameters = sortParameters(parseAssignments(flags.param), metricParameters);
  parseParameters("Scoring", metricParameters, parameters.own);
  await withProject([path], flags, terminal, async (project) => {
    await prepare(project, parameters, terminal);
    const keys = flags.embedding ?? [...scorableRuns(project), ...scorableEmbeddings(project)];
    if (keys.length === 0) {
      throw new InputError({
        code: "no-embedding",
        message: `${path} has no embedding to score.`,
        hint: 'Make some with "cellweave integrate" or "cellweave compare", or name one with --embedding.',
      });
    }
    const options = { ...terminal.monitor, seed: flags.seed };
    const asked = keys.map((key) => project.run(adoptRun(project, key)));
    const baseline = await uncorrectedRun(
      project,
      options,
      asked.every(({ clusters }) => clusters),
    );
    const names = [...new Set([...asked.map(({ name }) => name), ...baseline])];
    for (const name of names) await scoreRun(project, name, { ...options, parameters: parameters.own });

    const board = scoreboard(project, names);
    tellOutOfDate(flags.embedding ? board : scoreboard(project), terminal);
    if (flags.json) {
      const { batch = null, label = null } = project.roles;
      const rows = [...board.rows].sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
      return terminal.printJson({ cells: board.cells, batch, label, runs: rows.map(rowAsJson) });
    }
    printMetrics(board, terminal);
    if (!board.rows.some(({ rating }) => rating)) return;
    terminal.print("");
    printRanking(board, terminal);
  });
}

export function addScoreCommand(program: Command, terminal: Terminal): void {
  const command = program
    .command("score")
    .description("measure batch mixing and conserved biology in a file's embeddings")
    .argument("<file>", "a file with embeddings")
    .option("--embedding <key>", "a run or a key of obsm (repeatable; default: all but layouts)", collect)
    .option("--json", "print JSON");
  withParameterOption(command, `one of ${Object.keys(metricParameters.shape).join(", ")}`);
  withDataOptions(command).action((path: string, flags: ScoreFlags) => run(path, flags, terminal));
}
