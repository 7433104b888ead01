// Negative controls: genes that are taken to differ by batch alone.
import { squaresWithin, sumMatrix } from "#analysis/preprocess/sums.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { indicesWhere, order } from "#compute/indices.ts";
import type { Job, Monitor } from "#compute/job.ts";
import { averageRanks } from "#compute/statistics.ts";
import type { MethodInput } from "../method.ts";
import type { Expression } from "./expression.ts";

const FEW_MATCHES = 50;
const LEAST_DETECTED = 0.2;
const FEWEST_CANDIDATES = 200;
const FEWEST_CONTROLS = 100;
const MOST_CONTROLS = 1000;
/** A file with fewer genes than this has probably been cut down to its variable ones. */
const FEW_GENES = 4000;

const withoutVersion = (name: string) => name.replace(/^(ENS[A-Z]*\d+)\.\d+$/, "$1");

/** The varying genes whose name or id, or a word of it, is on the list. */
export function listedControls(
  names: readonly string[],
  { geneNames, geneIds }: Pick<MethodInput, "geneNames" | "geneIds">,
  { sd }: Expression,
  monitor: Monitor,
): Int32Array {
  const listed = new Set(names.map(withoutVersion));
  const isListed = (name = "") =>
    [name, ...name.split(/\s+/)].some((word) => listed.has(withoutVersion(word)));
  const controls = indicesWhere(
    sd.length,
    (gene) => sd[gene] > 0 && (isListed(geneNames[gene]) || isListed(geneIds?.[gene])),
  );
  if (controls.length === 0) {
    throw new InputError({
      code: "no-controls",
      message: `None of the ${names.length} control genes is among the genes that vary in the data.`,
      hint: `Write them as the data does, such as ${quoteList(geneNames.slice(0, 3))}, or set controls to "auto".`,
    });
  }
  if (controls.length < FEW_MATCHES)
    monitor.notice(
      `Only ${controls.length} of the ${names.length} listed control genes vary in the data. Consider setting controls to "auto".`,
    );
  return controls;
}

/** The varying genes that every batch detects often, or else those that come closest. */
function candidatesOf({ sd, sums }: Expression): Int32Array {
  const varying = indicesWhere(sd.length, (gene) => sd[gene] > 0);
  const worstShares = Float64Array.from(varying, (gene) =>
    sums.reduce((least, { detected, cells }) => Math.min(least, detected[gene] / cells), 1),
  );
  const common = varying.filter((_, i) => worstShares[i] >= LEAST_DETECTED);
  if (common.length >= FEWEST_CANDIDATES) return common;
  return order(worstShares, "descending")
    .slice(0, FEWEST_CANDIDATES)
    .map((i) => varying[i])
    .sort();
}

/**
 * The genes that are seldom zero, vary little, and above all do not follow the clusters.
 * @param clusters - Each cell's cluster, none of which spans two batches.
 */
export async function stableGenes(
  expression: Expression,
  clusters: Int32Array,
  job: Job,
): Promise<Int32Array> {
  const { mean, sd, sums } = expression;
  const candidates = candidatesOf(expression);
  if (mean.length < FEW_GENES) {
    job.notice(
      `The data has only ${mean.length} genes. If it was reduced to variable genes, no good control genes remain and scMerge may remove biology: use the full gene list.`,
    );
  }
  const values = await expression.logValues(candidates);
  const inClusters = squaresWithin(
    (await sumMatrix(values, factorOfCodes(clusters), job, "Choosing control genes")).groups,
  );
  const inBatches = squaresWithin(sums);
  const ranksBy = (measure: (gene: number, i: number) => number) =>
    averageRanks(Float64Array.from(candidates, measure));
  const zeros = ranksBy((gene) =>
    sums.reduce((count, { cells, detected }) => count + cells - detected[gene], 0),
  );
  const spread = ranksBy((gene) => sd[gene] / mean[gene]);
  const explained = ranksBy((gene, i) => 1 - inClusters[i] / inBatches[gene]);
  const count = Math.min(MOST_CONTROLS, Math.max(FEWEST_CONTROLS, Math.floor(candidates.length / 4)));
  return order(zeros.map((rank, i) => rank + spread[i] + 2 * explained[i]))
    .slice(0, count)
    .map((i) => candidates[i])
    .sort();
}
