import type { Monitor } from "#compute/job.ts";
import type { ReadOptions } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { nameGenes } from "../features.ts";
import { numberedNames, type Sample } from "../sample.ts";
import { columnsOfFrame, frameOf } from "./frame.ts";
import { chooseLayer, embeddingsOf, leftOutNotices, noMatrix } from "./layers.ts";
import { matrixOf, readMatrix } from "./matrix.ts";
import { elementOf, entriesOf, NULL, type RValue, slot, stringsOf } from "./value.ts";

/** By its slots, so that subclasses such as SpatialExperiment and Monocle's cell_data_set count too. */
export const isExperiment = (value: RValue) =>
  value.attributes.has("assays") && value.attributes.has("colData");

/** Older versions keep the list of assays in a reference class, which is an environment. */
function assaysOf(object: RValue): [string, RValue][] {
  const holder = slot(object, "assays", ".xData");
  const list =
    holder.type === "environment"
      ? (holder.bindings.get(".->data") ?? holder.bindings.get("data") ?? NULL)
      : slot(object, "assays", "data");
  return entriesOf(slot(list, "listData"));
}

function reductionsOf(object: RValue): [string, RValue][] {
  const current = elementOf(slot(object, "int_colData", "listData"), "reducedDims");
  return entriesOf(slot(current === NULL ? slot(object, "reducedDims") : current, "listData"));
}

/** A SingleCellExperiment or any other SummarizedExperiment. */
export async function readExperiment(
  file: string,
  object: RValue,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Omit<Sample, "name" | "files">> {
  const layers = assaysOf(object).map(([name, value], index) => ({
    name: name || `assay_${index + 1}`,
    assayRank: 0,
    matrix: matrixOf(file, value),
    value,
  }));
  if (layers.length === 0) throw noMatrix(file, "a SingleCellExperiment");
  const { matrix: stored, about } = chooseLayer(file, layers, options.layer);
  const cellFrame = frameOf(file, slot(object, "colData"));
  if (cellFrame?.rows !== stored.cols)
    throw damaged(file, `its colData does not describe the ${stored.cols} cells of its matrix`);

  const ranges = slot(object, "rowRanges");
  const geneFrame = [ranges, object]
    .map((owner) => frameOf(file, slot(owner, "elementMetadata")))
    .find((frame) => frame?.rows === stored.rows && frame.columns.length > 0);
  const rowNames = [
    slot(object, "NAMES"),
    slot(ranges, "partitioning", "NAMES"),
    slot(ranges, "ranges", "NAMES"),
  ]
    .map(stringsOf)
    .find((names) => names.length === stored.rows);
  const genes = nameGenes(
    rowNames ?? stored.rowNames ?? numberedNames("gene", stored.rows),
    columnsOfFrame(file, geneFrame),
  );
  // DropletUtils leaves the cells unnamed and puts their barcodes in a column.
  const barcodes = stringsOf(cellFrame.columns.find(([name]) => /^barcodes?$/i.test(name))?.[1] ?? NULL);
  const cellNames =
    cellFrame.rowNames ??
    stored.colNames ??
    (barcodes.length === stored.cols ? barcodes : numberedNames("cell", stored.cols));

  const leftOut: string[] = [];
  return {
    format: "SingleCellExperiment",
    matrix: await readMatrix(stored, "cells", { file, cellNames, geneNames: genes.geneNames }, monitor),
    cellNames,
    ...genes,
    obs: columnsOfFrame(file, cellFrame, leftOut),
    obsm: embeddingsOf(file, reductionsOf(object), { names: cellNames, matchBy: "position" }, leftOut),
    ...about,
    notices: [...about.notices, ...leftOutNotices(file, leftOut)],
  };
}
