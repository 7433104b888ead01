// Projects that anndata has edited.
import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { openFiles } from "#workbench/node/files.ts";

const at = scratchFolder();

async function compared(input, out) {
  const words = ["compare", input, "--methods", "harmony", "--no-umap", "--json", "--out", at(out)];
  const { status, stdout, stderr } = await cellweave(...words);
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), project: await openFiles([at(out)]) };
}

it("stale-runs-after-subset: the runs are made again on the cells that are left", async () => {
  const subset = await compared(sharedPath("faults", "subset-of-project.h5ad"), "subset.h5ad");
  const fresh = await compared(sharedPath("faults", "subset-fresh.h5ad"), "fresh.h5ad");
  expect(subset.project.run("harmony").embedding).toEqual(fresh.project.run("harmony").embedding);
  const ratings = ({ runs }) => runs.map(({ name, rating }) => [name, rating]);
  expect(ratings(subset)).toEqual(ratings(fresh));
  expect(subset.outOfDate).toContainEqual({
    name: "harmony_earlier",
    reasons: ["It was made from 400 cells, and there are now 233."],
  });
});

it("a run stays current through anndata, until that changes what it read", async () => {
  await compared(sharedPath("data", "cell-lines.h5ad"), "saved.h5ad");
  const script = `
import anndata
def write(name, edit):
    a = anndata.read_h5ad("saved.h5ad")
    edit(a)
    a.write_h5ad(name + ".h5ad")
def annotate(a):
    a.obs["note"] = "x"
    a.obs["batch"] = a.obs["batch"].cat.reorder_categories(a.obs["batch"].cat.categories[::-1])
    a.X = a.X.tocsc()
def rebatch(a): a.obs["batch"] = a.obs["batch"].values[::-1]
def recount(a): a.X.data[-1] += 1
for edit in (annotate, rebatch, recount): write(edit.__name__, edit)`;
  execFileSync("/usr/bin/python3", ["-W", "ignore", "-c", script], { cwd: at() });
  const changes = async (name) => (await openFiles([at(`${name}.h5ad`)])).outOfDate("harmony");
  expect(await changes("annotate")).toEqual([]);
  expect(await changes("rebatch")).toEqual(['The column "batch" has changed.']);
  expect(await changes("recount")).toEqual(["The expression values or the genes have changed."]);
});
