// One batch is the query, and the others are the reference. The baselines are those of Seurat 4.3.0 and Symphony 0.1.1.
import { expect, test } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { mean } from "#compute/statistics.ts";
import { textsOf } from "#testing/method-runs.ts";
import { sharedPath } from "#testing/shared.ts";
import { openFiles } from "../node/files.ts";
import { integrate } from "../runs/integrate.ts";
import { mapQuery } from "./map.ts";

const show = (...values) => process.env.CELLWEAVE_SHOW_CHECKS && console.log(...values);

async function mapBatch(file, batch, { method, removed = [] } = {}) {
  const all = await openFiles([sharedPath("data", `${file}.h5ad`)]);
  const [batches, types] = ["batch", "cell_type"].map((column) => textsOf(all.dataset, column));
  const query = all.subset(indicesWhere(types.length, (cell) => batches[cell] === batch));
  const reference = all.subset(
    indicesWhere(types.length, (cell) => batches[cell] !== batch && !removed.includes(types[cell])),
  );
  await integrate(reference, reference.batch.levels.length > 1 ? (method ?? "harmony") : "uncorrected", {
    cluster: false,
    umap: false,
  });
  const mapping = await mapQuery(reference, query, { label: "cell_type", umap: false });
  all.close();
  return {
    ...mapping,
    truth: textsOf(query.dataset, "cell_type"),
    known: textsOf(reference.dataset, "cell_type"),
  };
}

/** The mean recall of the query's types that have ten or more reference cells. */
function balancedAccuracy({ labels: { levels, codes }, truth, known }) {
  const types = [...new Set(truth)].filter(
    (type) => type && known.filter((other) => other === type).length >= 10,
  );
  return mean(
    types.map((type) =>
      mean(truth.flatMap((own, cell) => (own === type ? Number(levels[codes[cell]] === type) : []))),
    ),
  );
}

test.for([
  ["studies/kang-8x2", "stim", 0.703],
  ["studies/pancreas-human-mouse", "mouse", 0.886],
  ["pbmc-chemistries", "3pv1", 0.936],
  ["pbmc-chemistries", "5p", 0.948],
  ["studies/worm-embryo", "Waterston_400_minutes", 0.92],
])("%s, %s: labels as well as the better of Seurat and Symphony", async ([file, batch, better]) => {
  const ours = balancedAccuracy(await mapBatch(file, batch));
  show(batch, ours);
  expect(ours).toBeGreaterThanOrEqual(better);
});

test("labels as well as Seurat, on average, on tasks that no rule was chosen on", async () => {
  const tasks = [
    ["cell-lines", "dropseq", 1],
    ["dendritic", "Batch2", 0.964],
    ["studies/liver-ageing", "OLD", 0.94],
    ["studies/kang-8donors", "1244", 0.729],
    ["studies/kang-2x2", "stim107", 0.862],
    ["studies/cell-mix", "cellmix4", 0.155],
    ["three-studies", "Study2", 0.948],
  ];
  const ours = [];
  for (const [file, batch] of tasks) ours.push(balancedAccuracy(await mapBatch(file, batch)));
  show(ours);
  expect(mean(ours)).toBeGreaterThanOrEqual(mean(tasks.map((task) => task[2])));
});

test.for(["weave", "seurat", "fastmnn", "scanorama"])(
  "maps onto a run of %s as well as Seurat transfers",
  async (method) => {
    const mapping = await mapBatch("pbmc-chemistries", "5p", { method });
    show(method, mapping.rSquared, balancedAccuracy(mapping));
    expect(balancedAccuracy(mapping)).toBeGreaterThanOrEqual(0.908);
  },
);

test.for([
  ["studies/kang-8x2", "stim", ["B", "B Activated"], 0.94],
  ["studies/kang-8x2", "stim", ["pDC"], 0.94],
  ["studies/kang-8x2", "stim", ["NK"], 0.85],
  ["studies/kang-8x2", "stim", ["CD16 Mono"], 0.77],
  ["pbmc-chemistries", "3pv1", ["B"], 0.98],
  ["pbmc-chemistries", "3pv1", ["NK"], 0.91],
  ["pbmc-chemistries", "3pv1", ["Mono_CD16"], 0.75],
])("%s, %s: tells %s apart as well as Symphony does", async ([file, batch, removed, symphony]) => {
  const { novelty, truth, noveltyLimit } = await mapBatch(file, batch, { removed });
  const [unseen, rest] = [true, false].map((wanted) =>
    [...novelty].filter((_, cell) => removed.includes(truth[cell]) === wanted),
  );
  const auc = mean(unseen.map((value) => mean(rest.map((other) => Number(value > other)))));
  show(
    removed,
    auc,
    "flagged",
    [unseen, rest].map((values) => mean(values.map((value) => Number(value > noveltyLimit)))),
  );
  expect(auc).toBeGreaterThanOrEqual(symphony);
});
