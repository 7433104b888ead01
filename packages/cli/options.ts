// The options that several commands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ParameterDescription } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { MAX_THREADS } from "#workbench/platform/backends.ts";

export interface DataFlags extends ReadOptions {
  sample?: string;
  batch?: string;
  covariate?: string[];
  label?: string;
  condition?: string;
  metadata?: string[];
  threads?: number;
  seed?: number;
}

export interface ParameterFlags {
  param?: string[];
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** For an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function withSeedAndThreads(command: Command): Command {
  return command
    .option("--seed <n>", "seed of every random step (default: 1)", wholeNumber(0))
    .option(
      "--threads <n>",
      "threads to use (default: all cores, up to 16); results are the same",
      wholeNumber(1, MAX_THREADS),
    );
}

/** Adds the options of {@link DataFlags}. */
export function withDataOptions(command: Command): Command {
  return withSeedAndThreads(command)
    .optionsGroup("Reading the data:")
    .option(
      "--sample <column>",
      "the libraries or replicates (default: the files, a column so named, or the batch)",
    )
    .option(
      "--batch <column>",
      "the cell column to integrate over (default: guessed, or one batch per sample)",
    )
    .option("--covariate <column>", "a further column to correct, beside the batch (repeatable)", collect)
    .option("--label <column>", "known cell types, for scoring and colouring")
    .option("--condition <column>", "the biological condition, which should survive integration")
    .option("--metadata <file>", "a table with a row per cell or per sample (repeatable)", collect)
    .option("--layer <name>", 'the matrix to analyse: a layer, an assay, "X" or "raw" (default: the counts)')
    .addOption(new Option("--values <kind>", "what the matrix holds").choices(["counts", "log", "scaled"]))
    .addOption(
      new Option("--orientation <rows-by-columns>", "of a table or mtx file").choices([
        "genes-by-cells",
        "cells-by-genes",
      ]),
    )
    .addOption(new Option("--decimal <mark>", "the decimal mark of a table").choices(["point", "comma"]))
    .option("--genome <name>", "the genome to keep, in a file with several")
    .addOption(
      new Option("--genes <which>", "the genes to keep when merging samples").choices([
        "intersection",
        "union",
      ]),
    )
    .option("--orthologs <file>", "a table that pairs the genes of the samples' species")
    .addOption(
      new Option("--copies <what>", "a second quantification of a sample's cells (default: skip)").choices([
        "skip",
        "keep",
      ]),
    )
    .addOption(
      new Option(
        "--batches <how>",
        "align: undo one batch's logarithms, and keep the genes that all batches have",
      ).choices(["align", "as-read"]),
    )
    .addOption(
      new Option(
        "--barcodes <which>",
        "nonempty: hold only those of an unfiltered sample with over 100 counts (default: all, but for qc)",
      ).choices(["nonempty", "all"]),
    )
    .optionsGroup("Options:");
}

/** How a project's h5ad file is written. */
export interface SaveFlags {
  gzip?: boolean;
  slim?: boolean;
}

export function withSaveOptions(command: Command): Command {
  return command
    .option("--gzip", "compress the h5ad file")
    .option("--slim", "leave out the input's other layers, raw, graphs and tables");
}

export function withParameterOption(command: Command, help: string): Command {
  return command.option(
    "--param <name=value>",
    `${help}; JSON if it parses as JSON, else text (repeatable)`,
    collect,
  );
}

/** The end of a command's help: each parameter with its default. */
export function parameterHelp(parameters: readonly ParameterDescription[]): string {
  const names = parameters.map(({ name, default: value }) =>
    value === undefined ? name : `${name}=${value}`,
  );
  const width = Math.max(...names.map(({ length }) => length)) + 3;
  return `\nParameters:\n${parameters.map(({ description }, at) => `  ${names[at].padEnd(width)}${description}`).join("\n")}`;
}

export function parseValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function parseAssignments(assignments: readonly string[] = []): Record<string, unknown> {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const equals = assignment.indexOf("=");
      if (equals > 0) return [assignment.slice(0, equals), parseValue(assignment.slice(equals + 1))];
      const message = `--param ${assignment} is not of the form NAME=VALUE.`;
      throw new InputError({ code: "parameter", message, hint: "Write it as in --param theta=1." });
    }),
  );
}
