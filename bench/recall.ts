// The share of true neighbours that the approximate search finds, over all groups and in the worst one.
import { findNeighbors } from "#analysis/neighbors/search.ts";
import { takeRows } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { blobs } from "#testing/blobs.ts";
import { testJob } from "#testing/job.ts";
import { shareFound } from "#testing/measures.ts";
import { printTable } from "./tools/table.ts";

const QUERIES = 1000;
const CASES = [
  { cells: 20_000, shift: 0, dims: 10, k: 10, metric: "euclidean" },
  { cells: 20_000, shift: 0, dims: 50, k: 100, metric: "euclidean" },
  { cells: 100_000, shift: 0, dims: 20, k: 20, metric: "euclidean" },
  { cells: 20_000, shift: 2, dims: 100, k: 20, metric: "euclidean" },
  { cells: 20_000, shift: 2, dims: 30, k: 20, metric: "manhattan" },
] as const;

const job = await testJob();
const rows = [];
for (const { cells, shift, dims, k, metric } of CASES) {
  const points = blobs(cells, dims);
  const queries = shift > 0 ? blobs(cells, dims, { seed: 2, shift }) : points;
  const sample = job.random.fork("judged").sample(cells, QUERIES);
  const found = await findNeighbors(points, queries, k, job, { metric });
  const truth = await findNeighbors(points, takeRows(queries, sample), k, job, { metric, exact: true });
  const recalls = Array.from(sample, (query, row) =>
    shareFound(
      found.indices.subarray(query * k, (query + 1) * k),
      truth.indices.subarray(row * k, (row + 1) * k),
    ),
  );
  const groups = sample.map((query) => queries.labels[query]);
  const byGroup = [...new Set(groups)].map((group) =>
    mean(recalls.filter((_, row) => groups[row] === group)),
  );
  const asked = shift > 0 ? "a shifted batch" : "the same cells";
  rows.push([cells, asked, dims, k, metric, mean(recalls), Math.min(...byGroup)]);
}
printTable([["Cells", "Queries", "Dimensions", "k", "Distance", "Recall", "In the worst group"], ...rows]);
