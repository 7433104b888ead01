import { z } from "zod";
import { findNeighbors } from "#analysis/neighbors/search.ts";
import { parseParameters } from "#analysis/parameters.ts";
import type { Neighbors } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere, positionsOf, range } from "#compute/indices.ts";
import { takeRows } from "#compute/matrix.ts";
import { freeName } from "#io/names.ts";
import { cellsOfBatches } from "../markers/markers.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { Inputs } from "../results/inputs.ts";
import { groupsOfColumn } from "../views/groups.ts";
import { editColumns } from "./history.ts";

export interface TransferOptions extends JobOptions {
  /** The run in whose embedding neighbours are found. */
  run: string;
  /** The column of known labels. It is left as it is. */
  labels: string;
  /** The batches whose labels are trusted. Default: all. Every other cell, and each without a label, gets one. */
  fromBatches?: readonly string[];
  /** Default 15. */
  neighbors?: number;
  /** A cell below this confidence gets no label. Default 0. */
  minConfidence?: number;
}

export interface Transfer {
  /** The names of the two new columns. */
  readonly labels: string;
  readonly confidence: string;
  /** Of the cells that were to get a label, how many did, and how many were too uncertain. */
  readonly labelled: number;
  readonly uncertain: number;
}

const voteParameters = z.strictObject({
  neighbors: z.int().min(1).default(15).describe("How many labelled cells vote."),
  minConfidence: z.number().min(0).max(1).default(0).describe("The share of the vote that a label needs."),
});

/** The label with most weight among a query's neighbours, and its share. Weights fall as a Gaussian of distance. */
function vote({ k, indices, distances }: Neighbors, query: number, known: Factor) {
  const weights = new Float64Array(known.levels.length);
  const reach = distances[(query + 1) * k - 1] || 1;
  let [code, total] = [0, 0];
  for (let edge = query * k; edge < (query + 1) * k; edge++) {
    const weight = Math.exp(-2 * (distances[edge] / reach) ** 2);
    const label = known.codes[indices[edge]];
    weights[label] += weight;
    total += weight;
    if (weights[label] > weights[code]) code = label;
  }
  return { code, share: weights[code] / total };
}

/** Labels cells by their nearest labelled cells in an integrated embedding. Trusted labels have confidence 1. */
export async function transferLabels(project: Project, options: TransferOptions): Promise<Transfer> {
  const { run, labels, fromBatches } = options;
  const { neighbors, minConfidence } = parseParameters("Label transfer", voteParameters, {
    neighbors: options.neighbors,
    minConfidence: options.minConfidence,
  });
  const embedding = new Inputs(project).embedding(project.run(run));
  const { levels, codes: given } = groupsOfColumn(project, labels);
  const trusted = fromBatches ? cellsOfBatches(project, fromBatches) : range(given.length);
  const sources = trusted.filter((cell) => given[cell] >= 0);
  const positions = positionsOf(sources, given.length);
  const targets = indicesWhere(given.length, (cell) => positions[cell] < 0);
  if (sources.length === 0 || targets.length === 0) {
    const isFull = sources.length > 0;
    throw new InputError({
      code: "nothing-to-transfer",
      message: `${isFull ? "Every" : "No"} cell has a trusted label in "${labels}", so there is nothing to transfer.`,
      hint: isFull
        ? "Trust only some of the batches."
        : "Name some cells first, or trust a batch that has labels.",
    });
  }
  const k = Math.min(neighbors, sources.length);
  const job = project.job(options);
  const found = await findNeighbors(takeRows(embedding, sources), takeRows(embedding, targets), k, job);
  const known = { levels, codes: sources.map((cell) => given[cell]) };
  const codes = given.slice();
  const confidence = new Float64Array(codes.length).fill(1);
  for (const [query, cell] of targets.entries()) {
    const { code, share } = vote(found, query, known);
    codes[cell] = share < minConfidence ? -1 : code;
    confidence[cell] = share;
  }

  const [labelName, confidenceName] = ["transferred", "confidence"].map((suffix) =>
    freeName(`${labels}_${suffix}`, (name) => project.columns.has(name)),
  );
  editColumns(project, "transferring labels", [
    {
      name: labelName,
      column: columnOfFactor({ levels, codes }),
      origin: `extends "${labels}" from ${sources.length} cells to the others by a distance-weighted vote of the ${k} nearest in "${run}"${minConfidence > 0 ? `, where the winner had at least ${minConfidence} of the vote` : ""}`,
    },
    {
      name: confidenceName,
      column: { type: "number", values: confidence },
      origin: "is the winning label's share of that vote",
    },
  ]);
  const uncertain = targets.filter((cell) => codes[cell] < 0).length;
  return { labels: labelName, confidence: confidenceName, labelled: targets.length - uncertain, uncertain };
}
