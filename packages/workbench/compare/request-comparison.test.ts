import { expect, it } from "vitest";
import { methods } from "#methods/registry.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { Project } from "../project/project.ts";
import { requestComparison } from "./request-comparison.ts";

const { backend } = await testJob();
const names = ({ runs }) => runs.map(({ name }) => name).sort();

function open(cells) {
  const picture = {
    rows: cells,
    cols: 3,
    data: Float32Array.from({ length: 3 * cells }, (_, at) => Math.sin(at)),
  };
  const obsm = new Map(["X_kept", "X_unwanted"].map((key) => [key, picture]));
  return new Project({ ...smallDataset({ cells, genes: 50 }), obsm }, backend);
}

it("compares the methods and embeddings that are not left out, and names a run of the project", async () => {
  const project = open(90);
  const leftOut = ["X_unwanted", ...methods.map(({ id }) => id).filter((id) => id !== "harmony")];
  const { recommended } = await requestComparison(project, {
    leftOut,
    budget: 0,
    availableBytes: 1e9,
    umap: false,
  });
  expect(names(project)).toEqual(["harmony", "kept", "uncorrected"]);
  expect(names(project)).toContain(recommended);
});

it("returns the shortfall of the hungriest run, by the parameters that are swept, and changes nothing", async () => {
  const project = open(450);
  const sweep = { method: "harmony", parameter: "nClusters", values: [5, 400, 300] };
  const { shortfall } = await requestComparison(project, { sweep, availableBytes: 1e6 });
  expect(shortfall).toMatchObject({ method: "harmony", neededBytes: 2 * 4 * 450 * 400 });
  expect(project.runs).toEqual([]);
});

it.each([
  ["sketch", 200],
  ["try", undefined],
])("goes on when it is told to %s", async (ifTooLarge, expected) => {
  const sizes = new Set();
  const onUpdate = ({ plan }) => sizes.add(plan.sketchCells);
  const leftOut = ["X_kept", "X_unwanted"];
  await requestComparison(open(450), {
    methods: [],
    leftOut,
    availableBytes: 600_000,
    ifTooLarge,
    umap: false,
    onUpdate,
  });
  expect([...sizes]).toEqual([expected]);
});
