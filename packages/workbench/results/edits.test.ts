// Random edits of a project, after each of which whatever it calls current must equal a fresh computation.
import fc from "fast-check";
import { expect, it } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import { h5adSourceOf } from "#testing/datasets.ts";
import { testJob } from "#testing/job.ts";
import { changeFit } from "#testing/runs.ts";
import { sampleDatasets, savedSource, textColumn } from "#testing/studies.ts";
import { compare } from "../compare/compare.ts";
import { testMarkers } from "../markers/markers.ts";
import { addSamples } from "../open/grow.ts";
import { openProject } from "../open/open.ts";
import { Project } from "../project/project.ts";
import { mapRoles } from "../project/roles.ts";
import { integrate } from "../runs/integrate.ts";
import { clusterRun } from "../runs/run-steps.ts";
import { scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";

const { backend } = await testJob();
const samples = sampleDatasets({ cells: 160, genes: 120, batches: 4, types: 2 });
const files = await Promise.all(samples.map((sample, at) => h5adSourceOf(`day${at}.h5ad`, sample)));
const COLUMNS = ["lane", "donor", "cell_type"];
const RUNS = [
  ["harmony", {}],
  ["harmony", { covariates: ["donor"] }],
  ["fastmnn", { d: 5, k: 5 }],
  ["scinsight", { k: 2, lambda: 0.01, nStarts: 2, maxIterations: 3 }],
];
const scoring = { perplexity: 5 };

const rewrite = (project, name, step) =>
  project.setColumn(
    name,
    textColumn(project, (cell) => `${name}${Math.floor(cell / step) % 2}`),
  );

/** Each takes a project and a small number, and may return another project. */
const EDITS = {
  filter: (project, n) =>
    project.keepCells(
      indicesWhere(project.source.cellNames.length, (cell) => n % 3 === 0 || cell % 9 !== n % 2),
    ),
  rewrite: (project, n) => rewrite(project, COLUMNS[n % 3], 1 + (n % 4)),
  batch: (project, n) => project.setRoles({ batch: ["sample", "lane"][n % 2] }),
  covariates: (project, n) => project.setRoles({ covariates: [[], ["donor"]][n % 2] }),
  condition: (project, n) => project.setRoles({ condition: [undefined, "donor", "sample"][n % 3] }),
  label: (project, n) => project.setRoles({ label: [undefined, "cell_type"][n % 2] }),
  preprocess: (project, n) => project.setPreprocessing({ nPcs: 4 + (n % 2) }),
  async addSample(project, n) {
    const larger = await addSamples(project, [files[2 + (n % 2)]]);
    for (const name of COLUMNS) {
      const filter = larger.keptCells;
      larger.keepCells();
      const { levels, codes } = larger.factor(name);
      larger.setColumn(
        name,
        textColumn(larger, (cell) => levels[codes[cell]] ?? `${name}${cell % 2}`),
      );
      larger.keepCells(filter);
    }
    return larger;
  },
  reopen: async (project) => openProject([await savedSource(project)], { backend }),
  async run(project, n) {
    const [method, parameters] = RUNS[n % RUNS.length];
    const options = { methods: [method], parameters: { [method]: parameters }, umap: false, scoring };
    const { tasks } = await compare(project, options);
    expect(tasks.flatMap(({ error }) => error ?? [])).toEqual([]);
  },
};

/** The same cells, columns and roles, with no history and nothing in common with the project's caches. */
function freshCopy({ dataset, roles }, preprocessing) {
  const copy = {
    ...dataset,
    matrix: sparseFromDense(toDense(dataset.matrix)),
    obs: structuredClone(dataset.obs),
  };
  const project = new Project(copy, backend);
  project.setRoles(mapRoles(roles, (name) => name));
  project.setPreprocessing(preprocessing);
  return project;
}

/** Sums over other blocks of the same matrix round differently. */
function expectClose(found, expected) {
  expect([found.rows, found.cols]).toEqual([expected.rows, expected.cols]);
  const largest = (values) => Math.max(...values.map(Math.abs));
  expect(largest(found.data.map((value, at) => value - expected.data[at]))).toBeLessThan(
    1e-4 * largest(expected.data),
  );
}

it("whatever is called current equals a fresh computation", async () => {
  const seen = { current: 0, outOfDate: 0, ranked: 0 };
  async function check(project) {
    const { rows } = scoreboard(project);
    for (const run of project.runs) {
      const { name, method, parameters, seed, steps } = run;
      const rating = rows.find((row) => row.name === name)?.rating;
      if (project.outOfDate(name).length > 0) {
        seen.outOfDate++;
        expect(rating).toBeUndefined();
        continue;
      }
      seen.current++;
      const fresh = freshCopy(project, steps.preprocess);
      const made = await integrate(fresh, method, { name, parameters, seed, umap: false, cluster: false });
      expectClose(run.embedding, made.embedding);
      // Rounding can move a cell to another cluster, so the later steps start from the very same embedding.
      changeFit(fresh, name, { embedding: structuredClone(run.embedding) });
      if (steps.cluster) expect(run.clusters).toEqual((await clusterRun(fresh, name)).clusters);
      if (!rating) continue;
      seen.ranked++;
      fresh.setPreprocessing(project.preprocessing);
      expect((await scoreRun(fresh, name, { parameters: scoring })).rating.total).toBeCloseTo(
        rating.total,
        5,
      );
    }
    const test = { groupBy: ["cell_type"] };
    expect(await testMarkers(project, test)).toEqual(await testMarkers(freshCopy(project, {}), test));
  }

  const step = fc.tuple(fc.constantFrom(...Object.keys(EDITS)), fc.nat(11));
  await fc.assert(
    fc.asyncProperty(fc.nat(3), fc.array(step, { minLength: 4, maxLength: 6 }), async (first, steps) => {
      let project = await openProject(files.slice(0, 2), { backend });
      project.setPreprocessing({ nPcs: 4 });
      rewrite(project, "lane", 1);
      rewrite(project, "donor", 2);
      for (const [edit, n] of [["run", first], ...steps]) {
        project = (await EDITS[edit](project, n)) ?? project;
        await check(project);
      }
    }),
    { seed: 15, numRuns: Number(process.env.CELLWEAVE_PROPERTY_RUNS ?? 10) },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
});
