// Step 1: which batches take part, and which form the reference.
import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { type AnchorBatches, largestNeed } from "../anchors/table.ts";
import { DEFAULT_MIN_SAMPLE_SIZE, type StacasParameters } from "./parameters.ts";

export interface BatchRoles extends AnchorBatches {
  /** As used, which may be below the default. */
  minSampleSize: number;
}

export function chooseBatches(batch: Factor, parameters: StacasParameters, monitor: Monitor): BatchRoles {
  const { reference, maxSeedObjects } = parameters;
  const names = batch.levels;
  const sizes = levelSizes(batch);
  const codes = [...range(names.length)];
  const [setting, needed] = largestNeed(parameters);
  const atLeast = (size: number) => codes.filter((code) => sizes[code] >= size);

  let { minSampleSize } = parameters;
  if (
    minSampleSize === DEFAULT_MIN_SAMPLE_SIZE &&
    atLeast(minSampleSize).length < 2 &&
    needed < minSampleSize
  ) {
    minSampleSize = needed + 1;
    monitor.notice(
      `Using minSampleSize ${minSampleSize}, as fewer than two batches have ${DEFAULT_MIN_SAMPLE_SIZE} cells.`,
    );
  }
  const included = atLeast(minSampleSize);
  const small = quoteList(names.filter((_, code) => !included.includes(code)));
  if (included.length < 2) {
    throw new InputError({
      code: "too-few-batches",
      message: `STACAS needs two batches of at least ${minSampleSize} cells, and these have fewer: ${small}.`,
      hint: "Lower minSampleSize, with dims and kScore below the size of the batches, or choose another method.",
    });
  }
  if (small)
    monitor.notice(`Left uncorrected, with fewer than ${minSampleSize} cells (minSampleSize): ${small}.`);

  const tooSmall = included.find((code) => sizes[code] <= needed);
  if (tooSmall !== undefined) {
    throw new InputError({
      code: "batch-too-small",
      message: `Batch "${names[tooSmall]}" has ${sizes[tooSmall]} cells, too few for ${setting} ${needed}.`,
      hint: `Lower dims, kScore and kAnchor below ${sizes[tooSmall]}, or raise minSampleSize to leave the batch out.`,
    });
  }

  const unusable = reference?.find((name) => !included.includes(names.indexOf(name)));
  if (unusable !== undefined) {
    throw new InputError({
      code: "unknown-batch",
      message: `reference names "${unusable}", which ${names.includes(unusable) ? "has fewer cells than minSampleSize" : "is not a batch"}.`,
      hint: `Choose among ${quoteList(included.map((code) => names[code]))}.`,
    });
  }
  const seeds = reference
    ? reference.map((name) => names.indexOf(name))
    : [...included].sort((a, b) => sizes[b] - sizes[a]).slice(0, maxSeedObjects);
  return { included, references: included.filter((code) => seeds.includes(code)), minSampleSize };
}
