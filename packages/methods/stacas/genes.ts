// Step 2: the genes that anchors are sought in, and that are corrected.
import { genesAcrossBatches, topGenes } from "#analysis/preprocess/gene-choice.ts";
import { vstScores } from "#analysis/preprocess/gene-scores.ts";
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import type { Job } from "#compute/job.ts";
import { resolveGenes } from "../common/selection.ts";
import type { MethodInput } from "../method.ts";
import { isBlockedByDefault } from "./block-list.ts";
import type { StacasParameters } from "./parameters.ts";

const CANDIDATES = 10_000;
const LOESS_SPAN = 0.3;
const [LOWEST_MEAN, HIGHEST_MEAN] = [0.01, 3];

/** The chosen genes in order of rank, and how many of the data's genes were blocked. */
export async function chooseGenes(
  input: MethodInput,
  batches: readonly number[],
  { anchorFeatures, genesBlockList, normalize }: StacasParameters,
  job: Job,
): Promise<{ genes: Int32Array; blocked: number }> {
  const { matrix, batch, geneNames, preprocessor } = input;
  const { groups } = await preprocessor.sums(job);
  if (Array.isArray(anchorFeatures)) {
    return { genes: resolveGenes("anchorFeatures", anchorFeatures, input, job), blocked: 0 };
  }
  const listed = new Set(Array.isArray(genesBlockList) ? genesBlockList : []);
  const isBlocked = geneNames.map((name) =>
    genesBlockList === "default" ? isBlockedByDefault(name) : listed.has(name),
  );
  const blocked = isBlocked.filter(Boolean).length;
  if (blocked === 0 && genesBlockList?.length) {
    job.notice(
      `The block list matched no gene. It goes by symbol, and the data has names such as "${geneNames[0]}".`,
    );
  }

  const scores = await vstScores(matrix, batch, groups, LOESS_SPAN, job);
  const logSums =
    normalize && input.valueKind === "counts"
      ? (await sumMatrix(await preprocessor.logValues(job), batch, job)).groups
      : groups;
  const lists = batches.map((code) => {
    const { sum, cells } = logSums[code];
    return topGenes(scores[code], CANDIDATES)
      .filter(
        (gene) => !isBlocked[gene] && sum[gene] / cells >= LOWEST_MEAN && sum[gene] / cells <= HIGHEST_MEAN,
      )
      .slice(0, anchorFeatures);
  });
  const genes = genesAcrossBatches(lists, geneNames, anchorFeatures);
  if (genes.length < anchorFeatures) {
    job.notice(
      `Using ${genes.length} genes, not ${anchorFeatures}: the rest are blocked, or have a mean log value outside ${LOWEST_MEAN} to ${HIGHEST_MEAN}.`,
    );
  }
  return { genes, blocked };
}
