import type { LanczosOptions } from "#compute/algebra/lanczos.ts";
import { centered, type Operator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";

/** Principal components of centred, unscaled values that are known only by their products. */
export async function operatorPca(
  values: Operator,
  count: number,
  job: Job,
  options: LanczosOptions = {},
): Promise<{ scores: Matrix; loadings: Matrix }> {
  const shares = zeros(values.rows, 1);
  shares.data.fill(1 / values.rows);
  const means = (await values.multiplyTransposed(shares)).data;
  const stage = "Finding principal components";
  const svd = await truncatedSvd(centered(values, means), count, job, { stage, ...options });
  return { scores: scoresOf(svd), loadings: svd.v };
}
