// The figures beside each time. One piece of code judges every entrant.
import { findNeighbors } from "#analysis/neighbors/search.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { layoutQuality } from "#testing/layout-quality.ts";
import { adjustedRand } from "#testing/measures.ts";
import type { Project } from "#workbench/project/project.ts";
import type { Exchange, Outcome } from "./exchange.ts";

const NEIGHBORS = 30;
const JUDGED_CELLS = 1000;

/** For each factor, the share of a cell's neighbours that have its own level, over every `stride`th cell. */
async function sharesAlike(
  points: Matrix,
  factors: Factor[],
  stride: number,
  project: Project,
): Promise<number[]> {
  const judged = indicesWhere(points.rows, (cell) => cell % stride === 0);
  const near = await findNeighbors(points, takeRows(points, judged), NEIGHBORS + 1, project.job(), {
    exact: true,
  });
  return factors.map(({ codes }) => {
    let [alike, others] = [0, 0];
    for (const [at, other] of near.indices.entries()) {
      const cell = judged[Math.floor(at / near.k)];
      if (other === cell) continue;
      others++;
      if (codes[other] === codes[cell]) alike++;
    }
    return alike / others;
  });
}

/** @param given - The embedding that the contest started from, if it did. */
export async function describeQuality(result: Exchange, project: Project, given?: Matrix): Promise<string> {
  const rows = project.dataset.cellNames.length;
  const stride = Math.ceil(rows / JUDGED_CELLS);
  const types = project.factor("cell_type");
  const read = (name: string): Matrix | undefined => {
    const data = result.has(name) ? result.floats(name) : undefined;
    return data && { rows, cols: data.length / rows, data };
  };
  const [corrected, layout] = [read("corrected.f32"), read("layout.f32")];
  const figures: string[] = [];
  const add = (name: string, value: number) => figures.push(`${name} ${value.toFixed(3)}`);

  const { objective } = result.json<Outcome>("outcome.json");
  if (objective !== undefined) figures.push(`objective ${objective.toExponential(4)}`);
  const judged = corrected ?? layout;
  if (judged) {
    const [sameType, sameBatch] = await sharesAlike(judged, [types, project.batch], stride, project);
    add("purity", sameType);
    if (corrected) add("mixing", 1 - sameBatch);
  }
  if (result.has("clusters.i32")) add("ARI", adjustedRand(result.ints("clusters.i32"), types.codes));
  const laidOut = corrected ?? given;
  if (layout && laidOut) {
    const { trustworthiness, preservation } = layoutQuality(laidOut, layout, { stride });
    add("trustworthiness", trustworthiness);
    add("neighbours kept", preservation);
  }
  return figures.join(", ");
}
