// How a method's result is saved. docs/project-format.md describes it; keep the two in step.
import { z } from "zod";
import type { BackendName } from "#compute/backend.ts";
import { indicesWhere } from "#compute/indices.ts";
import { putRows, takeRows, zeros } from "#compute/matrix.ts";
import type { WorkByStage } from "#compute/workspace/work-log.ts";
import type { UnsGroup } from "#io/dataset.ts";
import type { Figure } from "#methods/figure.ts";
import type { CorrectedExpression, Factors, MethodResult } from "#methods/method.ts";
import type { ExpressionStream, Reading, StoredForm, Writing } from "../results/kind.ts";
import { isMatrix, jsonText, stored, takeFrom, unsGroup } from "../results/stored.ts";
import { keysOfRun } from "./run.ts";

export interface Fit extends Omit<MethodResult, "clusters"> {
  readonly corrected?: CorrectedExpression & Pick<ExpressionStream, "heldAs">;
  readonly batch?: string;
  readonly backend: BackendName;
  readonly placement?: WorkByStage;
  readonly seconds: number;
}

const { group, groupOf, json, matrix, ints, floats, doubles } = stored;

const factorsRecord = group({
  genes: z.array(z.string()),
  specific: groupOf(group({ group: z.string(), loadings: matrix, usage: matrix.optional() })).optional(),
});

const fitRecord = group({
  embedding_key: z.string().optional(),
  batch: z.string().optional(),
  backend: z.enum(["wasm", "webgpu", "webgl"]),
  placement: json(z.record(z.string(), z.object({ device: z.number(), host: z.number() }))).optional(),
  seconds: z.number(),
  supervised: z.boolean(),
  derived: json(stored.jsonRecord).optional(),
  figures: json(z.array(z.looseObject({ kind: z.string(), title: z.string() }))).optional(),
  outputs: groupOf(z.union([matrix, floats, ints, doubles, json(z.json())])).optional(),
  links: group({ from: ints, to: ints }).optional(),
  factors: factorsRecord.optional(),
});

function writeFactors({ genes, loadings, specific }: Factors, { name, geneNames, put }: Writing): UnsGroup {
  const ofAllGenes = zeros(geneNames.length, loadings.cols);
  putRows(ofAllGenes, genes, loadings);
  put("varm", keysOfRun(name).loadings, ofAllGenes);
  return unsGroup({
    genes: Array.from(genes, (gene) => geneNames[gene]),
    specific: specific && new Map(specific.map((part, index) => [String(index), unsGroup({ ...part })])),
  });
}

function writeCorrected(corrected: NonNullable<Fit["corrected"]>, { name, geneNames, put }: Writing): void {
  const { genes, heldAs, prepare } = corrected;
  const keys = keysOfRun(name);
  const block: ExpressionStream["block"] = (start, end, columns) => corrected.block(start, end, columns);
  put("streamedObsm", keys.corrected, { cols: genes.length, heldAs, prepare, block });
  put(
    "uns",
    keys.correctedGenes,
    Array.from(genes, (gene) => geneNames[gene]),
  );
}

/** The genes that there still are: their indices, and their positions in the list. */
function findGenes(names: readonly string[], geneNames: readonly string[]) {
  const indexOf = new Map(geneNames.map((name, gene) => [name, gene]));
  const positions = indicesWhere(names.length, (position) => indexOf.has(names[position]));
  return { positions, genes: positions.map((position) => indexOf.get(names[position]) ?? 0) };
}

function readFactors(
  record: z.output<typeof factorsRecord>,
  { name, geneNames, slots, sameCells }: Reading,
): Factors | undefined {
  const loadings = takeFrom(slots.varm, keysOfRun(name).loadings);
  if (!loadings) return undefined;
  const { genes, positions } = findGenes(record.genes, geneNames);
  const parts = record.specific && [...record.specific].sort(([a], [b]) => Number(a) - Number(b));
  const specific = parts?.map(([, part]) => ({
    group: part.group,
    loadings: takeRows(part.loadings, positions),
    usage: sameCells ? part.usage : undefined,
  }));
  return { genes, loadings: takeRows(loadings, genes), specific };
}

function readCorrected({ name, geneNames, slots }: Reading): Fit["corrected"] {
  const keys = keysOfRun(name);
  const stream = slots.streamedObsm.get(keys.corrected);
  const names = slots.uns.get(keys.correctedGenes);
  if (!stream || !Array.isArray(names) || names.length !== stream.cols) return undefined;
  slots.streamedObsm.delete(keys.corrected);
  slots.uns.delete(keys.correctedGenes);
  const { genes, positions: columns } = findGenes(names, geneNames);
  return {
    genes,
    heldAs: stream.heldAs,
    prepare: stream.prepare,
    block: (start, end, positions) =>
      stream.block(start, end, positions?.map((position) => columns[position]) ?? columns),
  };
}

export const storedFit: StoredForm<Fit> = {
  write({ embedding, corrected, factors, links, outputs, ...fit }, writing) {
    const usualKey = keysOfRun(writing.name).embedding;
    const key = writing.put("obsm", usualKey, embedding);
    if (corrected && (writing.withExpression || corrected.heldAs !== undefined))
      writeCorrected(corrected, writing);
    const outputEntries = Object.entries(outputs ?? {}).map(([key, value]) => [
      key,
      ArrayBuffer.isView(value) || isMatrix(value) ? value : jsonText(value),
    ]);
    return {
      method: writing.recipe.step,
      embedding_key: key === usualKey ? undefined : key,
      batch: fit.batch,
      backend: fit.backend,
      placement: jsonText(fit.placement),
      seconds: fit.seconds,
      supervised: fit.supervised ?? false,
      derived: jsonText(fit.derived),
      figures: jsonText(fit.figures),
      outputs: outputs && unsGroup(Object.fromEntries(outputEntries)),
      links: links && unsGroup({ from: links.from, to: links.to }),
      factors: factors && writeFactors(factors, writing),
    };
  },

  read(record, reading) {
    const { embedding_key, figures, outputs, links, factors, ...plain } = fitRecord.parse(record);
    const embedding = takeFrom(reading.slots.obsm, embedding_key ?? keysOfRun(reading.name).embedding);
    return (
      embedding && {
        ...plain,
        embedding,
        figures: figures as Figure[] | undefined,
        outputs: outputs && Object.fromEntries(outputs),
        links: reading.sameCells ? links : undefined,
        factors: factors && readFactors(factors, reading),
        corrected: readCorrected(reading),
      }
    );
  },
};
