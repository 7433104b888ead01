import { beforeAll, describe, expect, test } from "vitest";
import { mean } from "#compute/statistics.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { MemorySink } from "#io/sink.ts";
import { sourceOfBytes } from "#io/source.ts";
import { testJob } from "#testing/job.ts";
import { openProject } from "../open/open.ts";
import { columnOfFactor } from "../project/columns.ts";
import { Project } from "../project/project.ts";
import { saveProject } from "../saved/save.ts";
import { simulate } from "../simulate/simulate.ts";
import { checkShuffledGroups, type Deconvolution, type DeconvolveOptions, deconvolve } from "./deconvolve.ts";
import { volcanoFigures } from "./figures.ts";
import { deconvolutionFiles } from "./files.ts";
import { deconvolutionsOf, keepDeconvolution, removeDeconvolution } from "./kept.ts";
import { deconvolveMixture, type Mixture, mixBulk, sourceOfText } from "./mixture.ts";
import { differenceRow, filterDifferences } from "./rows.ts";
import { recoveryOf, shuffleVerdict } from "./summaries.ts";

const SIZE = { samplesPerGroup: 20, cellsPerSample: 1500 };

let cells: Project;
let mixture: Mixture;
let result: Deconvolution;

function run(tables: Mixture["tables"], options: DeconvolveOptions = {}) {
  const [bulk, samples, proportions] = (["bulk", "samples", "proportions"] as const).map((name) =>
    sourceOfText(`${name}.csv`, tables[name]),
  );
  return deconvolve({ bulk, samples, proportions }, { backend: cells.backend, ...options });
}

beforeAll(async () => {
  const job = await testJob();
  cells = new Project(
    simulate({ cells: 600, genes: 600, batches: 1, types: 4, specificTypes: 0 }),
    job.backend,
  );
  mixture = await mixBulk(cells, "cell_type", SIZE, job);
  result = await run(mixture.tables);
});

describe("mixtures of known make-up", () => {
  test("planted proportions and differences come back, from a table and from single cells", async () => {
    for (const fitted of [result, await deconvolveMixture(mixture, cells, { backend: cells.backend })]) {
      const { changes, found, falseHits, unchanged, proportionError } = recoveryOf(fitted, mixture.planted);
      expect(changes).toHaveLength(40);
      expect(found).toBeGreaterThanOrEqual(36);
      expect(falseHits / unchanged).toBeLessThan(0.02);
      expect(proportionError).toBeLessThan(0.02);
    }
  });

  test("next to nothing is found where nothing was planted", async () => {
    const same = await mixBulk(cells, "cell_type", { ...SIZE, changesPerType: 0 }, await testJob(2));
    for (const fitted of [
      await run(same.tables),
      await deconvolveMixture(same, cells, { backend: cells.backend }),
    ]) {
      const { falseHits, unchanged } = recoveryOf(fitted, same.planted);
      expect(unchanged).toBeGreaterThan(2300);
      expect(falseHits / unchanged).toBeLessThan(0.003);
    }
  });

  test("shuffled groups give far fewer hits than the planted ones", async () => {
    const checked = await checkShuffledGroups(result, { backend: cells.backend });
    const verdict = shuffleVerdict(checked);
    const hits = Array.from(filterDifferences(checked, { onlyHits: true }), (row) =>
      differenceRow(checked, row),
    );
    const isPlanted = (hit) =>
      mixture.planted.changes.some(({ gene, cellType }) => gene === hit.gene && cellType === hit.cellType);
    const rateOf = (chosen) => mean(chosen.map(({ fdr }) => fdr));
    expect(rateOf(hits.filter(isPlanted))).toBeLessThan(rateOf(hits.filter((hit) => !isPlanted(hit))) / 2);
    expect([...deconvolutionFiles(checked)["hits.csv"]].join("")).toMatch(/^gene,.*,p,q,fdr\r?\n/);
    expect(verdict?.shuffled).toHaveLength(10);
    expect(verdict?.asMany).toBe(0);
    expect(mean(verdict?.shuffled ?? [])).toBeLessThan((verdict?.real ?? 0) / 3);
  });

  test("the table and the volcanoes show the hits", () => {
    const rows = [...filterDifferences(result, { cellType: "type2", onlyHits: true })];
    const genes = rows.map((row) => differenceRow(result, row).gene);
    expect(genes).toHaveLength(result.hits?.[1] ?? -1);
    const { series, rules } = volcanoFigures(result)[1];
    const [lower, higher, others] = series;
    expect([...(lower.names ?? []), ...(higher.names ?? [])].sort()).toEqual(genes.sort());
    expect(Math.min(...[...lower.y, ...higher.y].map(Number))).toBeGreaterThanOrEqual(rules?.y ?? Number.NaN);
    expect(Math.max(...others.y.map(Number))).toBeLessThan(rules?.y ?? Number.NaN);
  });
});

describe("resampling", () => {
  const parameters = { standardError: "bootstrap", bootstrapCount: 20 };

  test("a seed gives the same errors on any number of threads, and another seed others", async () => {
    const se = async (options: DeconvolveOptions) =>
      (await run(mixture.tables, { parameters, ...options })).differences.se;
    const first = await se({});
    expect(await se({ backend: await createWasmBackend(1) })).toEqual(first);
    expect(await se({ seed: 2 })).not.toEqual(first);
  });

  test("a subsample of the jackknife keeps the factor of the whole", async () => {
    const { replicates, differences, stages } = await run(mixture.tables, {
      parameters: { jackknifeSubsample: 5 },
    });
    expect(replicates).toBe(5);
    expect(differences.se[7] / (stages?.deviation?.data[7] ?? 0)).toBeCloseTo(19 / Math.sqrt(20), 10);
  });

  test("it reports progress and stops when cancelled, leaving no memory behind", async () => {
    const controller = new AbortController();
    const before = cells.backend.cpu.bytesInUse;
    const running = run(mixture.tables, {
      parameters: { standardError: "bootstrap" },
      signal: controller.signal,
      progress: ({ stage, fraction = 0 }) =>
        stage.includes("bootstrap") && fraction > 0.02 && controller.abort(),
    });
    await expect(running).rejects.toMatchObject({ name: "AbortError" });
    expect(cells.backend.cpu.bytesInUse).toBe(before);
  });
});

describe("single cells as the start", () => {
  const fromCells = (labelOf: (code: number, cell: number) => number) => {
    const project = new Project(cells.dataset, cells.backend);
    const { levels, codes } = cells.factor("cell_type");
    project.setColumn("mine", columnOfFactor({ levels: [...levels, "extra"], codes: codes.map(labelOf) }));
    const parameters = { standardError: "none", hUpdateGenes: "signature", markersPerType: 3 };
    return deconvolveMixture(mixture, project, { label: "mine", parameters, backend: cells.backend });
  };

  test("a rare type is left out with a notice, and markers are the signature", async () => {
    const { cellTypes, notices, markers, study, hits } = await fromCells((code, cell) =>
      cell < 9 ? 4 : code,
    );
    expect(cellTypes).toEqual(["type1", "type2", "type3", "type4"]);
    expect(notices.join()).toContain('under 10 cells were left out: "extra"');
    expect([markers?.length, study?.signature?.length, hits]).toEqual([12, 12, undefined]);
  });

  test("a type without markers is named", async () => {
    const twins = new Project(
      {
        ...cells.dataset,
        geneNames: cells.dataset.geneNames.map((gene, at) => (at < 3 ? gene : `other ${gene}`)),
      },
      cells.backend,
    );
    await expect(deconvolveMixture(mixture, twins, { backend: cells.backend })).rejects.toThrow(
      /"type\d".* has no marker/,
    );
  });
});

test("a result is saved with the project and comes back", async () => {
  const project = new Project(cells.dataset, cells.backend);
  const checked = {
    ...result,
    shuffledHits: [[0, 1, 0, 2]],
    fdr: result.differences.q,
    planted: mixture.planted,
  };
  keepDeconvolution(project, result);
  keepDeconvolution(project, checked);
  const sink = new MemorySink();
  await saveProject(project, sink);
  const file = sourceOfBytes("saved.h5ad", new Uint8Array(await sink.toBlob().arrayBuffer()));
  const reopened = await openProject([file], { backend: cells.backend });
  const { study: _study, stages: _stages, ...saved } = checked;
  const [restored, ...others] = deconvolutionsOf(reopened);
  expect(restored).toEqual(saved);
  expect(others).toEqual([]);
  await expect(checkShuffledGroups(restored)).rejects.toMatchObject({ code: "no-bulk" });
  removeDeconvolution(reopened, result.created);
  expect(deconvolutionsOf(reopened)).toEqual([]);
  reopened.close();
});
