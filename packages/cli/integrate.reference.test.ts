import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { sourcesOfPaths } from "#io/node/files.ts";
import { methods } from "#methods/registry.ts";
import { cellweave } from "#testing/cli.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { openProject } from "#workbench/open/open.ts";
import { integrate } from "#workbench/runs/integrate.ts";

const at = scratchFolder();

const JUDGE = `
import json, sys, anndata, numpy as np
from sklearn.neighbors import NearestNeighbors
given, result = (anndata.read_h5ad(path) for path in sys.argv[1:])
batch = result.obs["batch"].to_numpy()
def foreign(key):
    near = NearestNeighbors(n_neighbors=30).fit(result.obsm[key]).kneighbors(return_distance=False)
    return float((batch[near] != batch[:, None]).mean())
record = result.uns["cellweave"]
print(json.dumps({
    "same": bool((given.X != result.X).nnz == 0 and given.obs.equals(result.obs[given.obs.columns]) and given.var_names.equals(result.var_names)),
    "foreign": {key: foreign(key) for key in result.obsm},
    "columns": list(result.obs), "loadings": list(result.varm["loadings_liger"].shape),
    "version": int(record["format_version"]), "theta": json.loads(record["runs"]["harmony"]["parameters"])["theta"],
}))`;

it("separates control and stimulated cells before, mixes them after, and saves a file that anndata opens", async () => {
  const input = sharedPath("data", "pbmc-ifnb.h5ad");
  const out = at("result.h5ad");
  for (const [step, method] of ["uncorrected", "harmony", "liger"].entries()) {
    expect(
      (await cellweave("integrate", step === 0 ? input : out, "--method", method, "--out", out)).status,
    ).toBe(0);
  }
  const found = JSON.parse(
    execFileSync("/usr/bin/python3", ["-W", "ignore", "-c", JUDGE, input, out], { encoding: "utf8" }),
  );
  expect(found).toMatchObject({ same: true, version: 2, theta: 2, loadings: [9015, 20] });
  expect(found.columns).toEqual([
    "batch",
    "condition",
    "cluster_uncorrected",
    "cluster_harmony",
    "cluster_liger",
  ]);
  // The share of a cell's neighbours that come from the other batch: 0.5 is perfect mixing.
  for (const prefix of ["X_", "X_umap_"]) {
    expect(found.foreign[`${prefix}uncorrected`]).toBeLessThan(0.1);
    expect(found.foreign[`${prefix}harmony`]).toBeGreaterThan(0.35);
    expect(found.foreign[`${prefix}liger`]).toBeGreaterThan(0.35);
  }
});

it("does not write over an h5ad with a part that it cannot copy", async () => {
  const path = at("graph.h5ad");
  const write = `import sys, anndata, numpy as np
anndata.AnnData(np.arange(12, dtype="f4").reshape(4, 3), obsp={"precise": np.eye(4, dtype=np.longdouble)}).write_h5ad(sys.argv[1])`;
  execFileSync("/usr/bin/python3", ["-W", "ignore", "-c", write, path]);
  const before = readFileSync(path);
  const { status, stderr } = await cellweave("integrate", path, "--method", "uncorrected", "--out", path);
  expect([status, readFileSync(path).equals(before)]).toEqual([2, true]);
  expect(stderr).toContain('lose "obsp/precise"');
});

describe.each(readdirSync(sharedPath("data")).filter((file) => file.endsWith(".h5ad")))(
  "with no parameter on %s",
  (file) => {
    let project;
    beforeAll(async () => {
      project = await openProject(sourcesOfPaths([sharedPath("data", file)]), {
        backend: (await testJob()).backend,
        roles: { label: undefined },
      });
    });
    afterAll(() => project.close());

    it.each(methods)("$id runs, or says that it needs counts", async ({ id, needs }) => {
      const parameters = id === "scvi" ? { maxEpochs: 2 } : {};
      const run = integrate(project, id, { parameters, umap: false, cluster: false });
      if (needs.values === "counts" && project.dataset.valueKind !== "counts") {
        await expect(run).rejects.toThrow("needs counts");
      } else {
        const { embedding, supervised } = await run;
        expect(embedding.rows).toBe(project.dataset.cellNames.length);
        expect(new Set(embedding.data).size).toBeGreaterThan(embedding.rows);
        expect(supervised).toBeFalsy();
      }
    });
  },
);
