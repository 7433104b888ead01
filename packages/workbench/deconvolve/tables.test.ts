import { gzipSync } from "fflate";
import { expect, test } from "vitest";
import { Random } from "#compute/random.ts";
import { sourceOfBytes } from "#io/source.ts";
import { toCsv } from "#io/table/write.ts";
import { testJob } from "#testing/job.ts";
import { type DeconvolveOptions, deconvolve } from "./deconvolve.ts";

type Grid = (string | number)[][];
type Tables = Record<"bulk" | "samples" | "proportions", Grid>;

/** Three cell types in six "disease" samples, s0 to s5, and six "control" ones. */
function smallTables(): Tables {
  const random = new Random(1);
  const names = Array.from({ length: 12 }, (_, sample) => `s${sample}`);
  const shares = names.map(() => [0, 1, 2].map(() => random.uniform()));
  const genes = Array.from({ length: 40 }, (_, gene) => {
    const levels = [0, 1, 2].map(() => 300 * random.uniform() ** 2);
    const mix = (own: number[]) =>
      own.reduce((sum, share, type) => sum + share * levels[type], 0) / (own[0] + own[1] + own[2]);
    return [`G${gene}`, ...shares.map((own) => mix(own) + random.uniform())];
  });
  return {
    bulk: [["gene", ...names], ...genes],
    samples: [
      ["sample", "group"],
      ...names.map((name, sample) => [name, sample < 6 ? "disease" : "control"]),
    ],
    proportions: [["sample", "T", "B", "NK"], ...names.map((name, sample) => [name, ...shares[sample]])],
  };
}

async function run(change: (tables: Tables) => unknown = () => {}, options: DeconvolveOptions = {}) {
  const tables = smallTables();
  change(tables);
  const source = (name: keyof Tables) =>
    sourceOfBytes(`${name}.csv.gz`, gzipSync(new TextEncoder().encode(toCsv(tables[name]))));
  const input = { bulk: source("bulk"), samples: source("samples"), proportions: source("proportions") };
  return deconvolve(input, { backend: (await testJob()).backend, ...options });
}

const turned = (grid: Grid) => grid[0].map((_, column) => grid.map((row) => row[column]));
const reversed = ([heading, ...rows]: Grid) => [heading, ...rows.reverse()];

function fill(
  grid: Grid,
  column: number,
  value: (row: Grid[number], index: number) => string | number,
): void {
  for (const [index, row] of grid.slice(1).entries()) row[column] = value(row, index);
}

test.each<[string, (tables: Tables) => Partial<Tables>]>([
  ["bulk with samples in rows", ({ bulk }) => ({ bulk: turned(bulk) })],
  ["proportions with samples in columns", ({ proportions }) => ({ proportions: turned(proportions) })],
  ["groups with samples in columns", ({ samples }) => ({ samples: turned(samples) })],
  [
    "proportions with percent signs",
    ({ proportions }) => ({
      proportions: proportions.map((row, at) =>
        row.map((value, column) => (at && column ? `${value}%` : value)),
      ),
    }),
  ],
  [
    "proportions with measures of fit",
    ({ proportions }) => ({ proportions: proportions.map((row, at) => [at ? 0.5 : "RMSE", ...row]) }),
  ],
  ["groups without a header", ({ samples }) => ({ samples: samples.slice(1) })],
  [
    "samples in another order",
    ({ samples, proportions }) => ({ samples: reversed(samples), proportions: reversed(proportions) }),
  ],
  [
    "other columns about the samples",
    ({ samples }) => ({ samples: samples.map((row, at) => [at ? "FM"[at % 2] : "sex", ...row]) }),
  ],
])("%s gives the same result", async (_, change) => {
  const [usual, other] = [await run(), await run((tables) => Object.assign(tables, change(tables)))];
  expect(other.groups).toEqual(["control", "disease"]);
  expect([other.samples, other.cellTypes, other.proportions]).toEqual([
    usual.samples,
    usual.cellTypes,
    usual.proportions,
  ]);
  expect(other.differences).toEqual(usual.differences);
});

test("naming the groups the other way round turns the differences", async () => {
  const [usual, other] = [
    await run(),
    await run(undefined, { parameters: { groups: ["disease", "control"] } }),
  ];
  for (const [row, value] of usual.differences.difference.entries())
    expect(other.differences.difference[row]).toBeCloseTo(-value, 6);
});

test("constant genes are dropped, and logs are suspected", async () => {
  const { genes, notices } = await run(({ bulk }) => {
    for (let column = 1; column <= 12; column++)
      fill(bulk, column, (row) => Math.log2(1 + Number(row[column])));
    bulk[1].fill(0, 1, 7);
  });
  expect(genes).toHaveLength(39);
  expect(notices.join()).toMatch(/probably logs.*1 of 40 genes are constant/);
});

const onlyInS2 = ({ proportions }: Tables) =>
  fill(proportions, 3, (row, at) => (at < 6 && at !== 2 ? 0 : row[3]));

test("the bootstrap draws again where a replicate is singular", async () => {
  const { replicates, notices, differences } = await run(onlyInS2, {
    parameters: { standardError: "bootstrap", bootstrapCount: 30 },
  });
  expect(replicates).toBe(30);
  expect(notices.join()).toMatch(/\d+ bootstrap draws .* made again/);
  expect(differences.q.every((q) => q >= 0 && q <= 1)).toBe(true);
});

test.each<[RegExp, (tables: Tables) => unknown]>([
  [/"G2" in the sample "s1" is negative/, ({ bulk }) => bulk[3].splice(2, 1, -1)],
  [/"NA" on line 4 \("G2"\), in column 3 \("s1"\)/, ({ bulk }) => bulk[3].splice(2, 1, "NA")],
  [/"B" in the sample "s2" is negative/, ({ proportions }) => proportions[3].splice(2, 1, -0.1)],
  [
    /samples.csv.gz lacks the bulk table's sample "s2", and has the sample "S2"/,
    ({ samples }) => samples[3].splice(0, 1, "S2"),
  ],
  [/proportions.csv.gz lacks the bulk table's sample "s11"/, ({ proportions }) => proportions.pop()],
  [/names none of the samples/, ({ samples }) => fill(samples, 0, ([name]) => `x${name}`)],
  [/bulk.csv.gz names the sample "s0" more than once/, ({ bulk }) => bulk[0].splice(2, 1, "s0")],
  [/samples.csv.gz names the sample "s0" more than once/, ({ samples }) => samples.push(samples[1])],
  [
    /names the cell type "T" more than once/,
    (tables) =>
      Object.assign(tables, {
        proportions: turned(tables.proportions).map((row, at) => (at === 2 ? row.with(0, "T") : row)),
      }),
  ],
  [
    /for "T" in the sample "s0", where a number/,
    ({ proportions }) => fill(proportions, 1, (row) => `${row[1]} g`),
  ],
  [/no value for "B" in the sample "s2"/, ({ proportions }) => proportions[3].splice(2, 1, "")],
  [/3 groups: "control", "disease", "mild"/, ({ samples }) => samples[3].splice(1, 1, "mild")],
  [/one group: "control"/, ({ samples }) => fill(samples, 1, () => "control")],
  [/no group for the sample "s2"/, ({ samples }) => samples[3].splice(1, 1, "")],
  [
    /"disease" has 3 samples, too few for 3 cell types/,
    ({ samples }) => fill(samples, 1, (_, at) => (at < 3 ? "disease" : "control")),
  ],
  [/proportions of the sample "s4" sum to 0/, ({ proportions }) => proportions[5].fill(0, 1)],
  [/fitted proportions of the sample "s4" sum to 0/, ({ bulk }) => fill(bulk, 5, () => 0)],
  [
    /"NK" is absent from group "disease"/,
    ({ proportions }) => fill(proportions, 3, (row, at) => (at < 6 ? 0 : row[3])),
  ],
  [
    /"NK" cannot be told from the others in group "control"/,
    ({ proportions }) => fill(proportions, 3, (row) => 2 * Number(row[1])),
  ],
  [/cannot leave out the samples "s8" and "s2". The cell type "NK" is absent/, onlyInS2],
])("bad tables: %s", async (message, change) => {
  await expect(run(change)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test.each<[RegExp, Record<string, unknown>]>([
  [
    /"NOPE", which the bulk table lacks/,
    { hUpdateGenes: "signature", signatureGenes: ["G1", "G2", "G3", "NOPE"] },
  ],
  [/2 usable genes, too few for 3 cell types/, { hUpdateGenes: "signature", signatureGenes: ["G1", "G2"] }],
  [/0 usable genes/, { hUpdateGenes: "signature" }],
  [/smaller group has 6 samples/, { jackknifeSubsample: 7 }],
  [/maxIterations must be 2 or more/, { wUpdate: "nnls", maxIterations: 1 }],
  [/not "control", "sick"/, { groups: ["control", "sick"] }],
])("bad parameters: %s", async (message, parameters) => {
  await expect(run(undefined, { parameters })).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
