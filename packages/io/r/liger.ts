// rliger's objects: version 2 keeps a `ligerDataset` for each sample, and earlier ones a list for each matrix.
import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { takeColumn, takeRowsOf } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { nameGenes } from "../features.ts";
import { positionsByName } from "../names.ts";
import { numberedNames, type Sample } from "../sample.ts";
import { columnOfVector, columnsOfFrame, frameOf } from "./frame.ts";
import { chooseLayer, embeddingsOf, leftOutNotices } from "./layers.ts";
import { matrixOf, readMatrix } from "./matrix.ts";
import { classesOf, elementOf, entriesOf, NULL, type RValue, slot, stringsOf } from "./value.ts";

export const isLiger = (value: RValue) => classesOf(value)[0] === "liger";

const isCurrent = (object: RValue) => object.attributes.has("datasets");

export function ligerSampleNames(object: RValue): string[] {
  return entriesOf(slot(object, isCurrent(object) ? "datasets" : "raw.data")).map(([name]) => name);
}

function matricesOf(object: RValue, sample: string): [string, RValue][] {
  const dataset = elementOf(slot(object, "datasets"), sample);
  return isCurrent(object)
    ? ["rawData", "normData"].map((name) => [name, slot(dataset, name)])
    : ["raw.data", "norm.data"].map((name) => [name, elementOf(slot(object, name), sample)]);
}

function cellAnnotations(file: string, object: RValue, cellNames: readonly string[], leftOut: string[]) {
  const frame = frameOf(file, slot(object, isCurrent(object) ? "cellMeta" : "cell.data"));
  const rows = frame?.rowNames && positionsByName(cellNames, frame.rowNames);
  const obs = rows ? takeRowsOf(columnsOfFrame(file, frame, leftOut), rows) : new Map<string, Column>();
  const clusters = slot(object, "clusters");
  const clustered = stringsOf(slot(clusters, "names"));
  const clusterRows = positionsByName(cellNames, clustered);
  const column = columnOfVector(file, clusters, clustered.length);
  if (column && clusterRows && !obs.has("clusters")) obs.set("clusters", takeColumn(column, clusterRows));
  return obs;
}

/** One of the object's samples. */
export async function readLiger(
  file: string,
  object: RValue,
  sample: string,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Omit<Sample, "name" | "files">> {
  const layers = matricesOf(object, sample).flatMap(([name, value]) => {
    const matrix = matrixOf(file, value);
    return matrix?.cols ? { name, assayRank: 0, matrix } : [];
  });
  if (layers.length === 0) {
    throw new InputError({
      code: "unreadable-matrix",
      message: `${file} is part of a liger object, but its counts are not in the file.`,
      hint: "If the object was made from HDF5 files, open those instead.",
    });
  }
  const { matrix: stored, about } = chooseLayer(file, layers, options.layer);
  const cellNames = stored.colNames ?? numberedNames("cell", stored.cols);
  const geneFrame = frameOf(file, slot(elementOf(slot(object, "datasets"), sample), "featureMeta"));
  const genes = nameGenes(
    stored.rowNames ?? numberedNames("gene", stored.rows),
    columnsOfFrame(file, geneFrame?.rows === stored.rows ? geneFrame : undefined),
  );
  const reductions = [
    ["inmf", slot(object, "H.norm")] as const,
    ["tsne", slot(object, "tsne.coords")] as const,
    ...entriesOf(slot(object, "dimReds")),
  ].filter(([, value]) => value !== NULL && matrixOf(file, value)?.rows);
  const leftOut: string[] = [];
  return {
    format: "liger object",
    matrix: await readMatrix(stored, "cells", { file, cellNames, geneNames: genes.geneNames }, monitor),
    cellNames,
    ...genes,
    obs: cellAnnotations(file, object, cellNames, leftOut),
    obsm: embeddingsOf(file, reductions, { names: cellNames, matchBy: "name" }, leftOut),
    ...about,
    notices: [...about.notices, ...leftOutNotices(file, leftOut)],
  };
}
