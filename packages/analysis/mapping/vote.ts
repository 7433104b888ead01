import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import { lowerToFit } from "../neighbors/embedding.ts";
import { findNeighbors } from "../neighbors/search.ts";

/**
 * Each query cell's commonest label among its k nearest labelled reference cells, and that label's share. Of tied
 * labels, the one with the nearest cell wins. Cells are compared by their direction from the reference's centre,
 * as a projected query tends to fall short of the reference.
 */
export async function voteOnLabels(
  reference: Matrix,
  { codes: known }: Factor,
  query: Matrix,
  neighbors: number,
  job: Job,
): Promise<{ codes: Int32Array; confidence: Float32Array }> {
  const voters = indicesWhere(known.length, (cell) => known[cell] >= 0);
  const k = lowerToFit("k", neighbors, voters.length, voters.length, job);
  const center = columnMeans(reference);
  const [points, queries] = [takeRows(reference, voters), query].map((cells) =>
    unitRows(centerColumns(cells, center)),
  );
  const votes = (await findNeighbors(points, queries, k, job)).indices.map((voter) => known[voters[voter]]);

  const codes = new Int32Array(query.rows);
  const confidence = new Float32Array(query.rows);
  const counts = new Int32Array(1 + known.reduce((most, code) => Math.max(most, code)));
  for (let cell = 0; cell < query.rows; cell++) {
    const [start, end] = [cell * k, (cell + 1) * k];
    let winner = votes[start];
    for (let at = start; at < end; at++) counts[votes[at]]++;
    for (let at = start; at < end; at++) if (counts[votes[at]] > counts[winner]) winner = votes[at];
    codes[cell] = winner;
    confidence[cell] = counts[winner] / k;
    for (let at = start; at < end; at++) counts[votes[at]] = 0;
  }
  return { codes, confidence };
}
