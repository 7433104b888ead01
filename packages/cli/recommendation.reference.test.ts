// The cases in the reference material on which a comparison once gave a confident wrong answer.
import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";

const at = scratchFolder();
const fault = (name) => sharedPath("faults", `${name}.h5ad`);
let files = 0;

async function compare(file, methods, ...flags) {
  const out = at(`compared-${files++}.h5ad`);
  const { status, stdout, stderr } = await cellweave(
    "compare",
    file,
    "--methods",
    methods,
    "--no-umap",
    "--json",
    "--out",
    out,
    ...flags,
  );
  expect(status, stderr).toBe(0);
  const result = JSON.parse(stdout);
  return { ...result, out, stderr, of: (run) => result.runs.find(({ name }) => name === run) };
}

it.each(["one-cell-line-per-batch", "sorted-pbmc"])(
  "does not merge %s, whose batches share no type",
  async (name) => {
    const { recommended, reason, of } = await compare(fault(name), "weave,stacas,scanorama", "--label", "");
    expect([recommended, reason]).toEqual([
      "uncorrected",
      expect.stringMatching(/no cell population in common/),
    ]);
    expect(of("stacas").rating.bio).toBeLessThan(of("uncorrected").rating.bio);
    expect([of("stacas").overCorrection, of("weave").overCorrection]).toEqual([
      expect.stringMatching(/It blends/),
      undefined,
    ]);

    const labelled = await compare(fault(name), "weave,stacas", "--label", "cell_type");
    expect([labelled.recommended, labelled.reason]).toEqual([
      "uncorrected",
      expect.stringMatching(/No label occurs in two batches/),
    ]);
    expect(labelled.of("weave").rating.parts.purity).toBeGreaterThan(0.9);

    const { guidance } = JSON.parse((await cellweave("advise", fault(name), "--json")).stdout);
    expect(guidance).toMatchObject({ overlap: "low", methods: ["uncorrected"] });
  },
);

it("advises to integrate across an effect so strong that SCIntRuler finds nothing shared", async () => {
  const { score, guidance } = JSON.parse(
    (await cellweave("advise", sharedPath("data", "mesc.h5ad"), "--json")).stdout,
  );
  expect(score).toBeGreaterThan(0.75);
  expect(guidance.suggestion).toMatch(/^Integrate/);
});

it("recommends a correction when only one batch has labels, and says why it estimates", async () => {
  const result = await compare(fault("labels-in-one-batch"), "harmony,fastmnn,stacas", "--label", "partial");
  expect(result.recommended).not.toBe("uncorrected");
  expect(result.estimated).toBe(true);
  expect(result.warnings[0]).toMatch(/Mixing cannot be scored on "partial"/);
});

it("sees the biology that is lost among 110 tiny batches, and folds the notes", async () => {
  const { recommended, of, stderr } = await compare(
    fault("110-tiny-batches"),
    "scmerge,sciber,mnn",
    "--param",
    "scmerge.ruvK=20",
    "--label",
    "",
  );
  expect(recommended).toBe("uncorrected");
  expect(of("scmerge").rating.bio).toBeLessThan(of("uncorrected").rating.bio - 0.2);
  expect(stderr).toMatch(/Likewise 109 more batches/);
  expect(stderr.match(/Note:/g).length).toBeLessThan(15);
});

it.each(["", "cell_type"])("rates the same cells alike in any order, with the label %j", async (label) => {
  const flags = ["--label", label, "--param", "corralm.residual=indexed"];
  const [a, b] = [
    await compare(fault("order-a"), "corralm", ...flags),
    await compare(fault("order-b"), "corralm", ...flags),
  ];
  for (const run of ["uncorrected", "corralm"])
    expect(a.of(run).rating.total).toBeCloseTo(b.of(run).rating.total, 2);
});

it("rates with labels as the independent judge does, and gives corralm a fair trial", async () => {
  const file = sharedPath("data", "studies", "kang-8x2.h5ad");
  const runs = ["uncorrected", "weave", "corralm"];
  const { out, of, recommended } = await compare(file, runs.join(), "--label", "cell_type");
  const judged = JSON.parse(
    execFileSync("/usr/bin/python3", [sharedPath("judge.py"), file, out, ...runs.map((run) => `X_${run}`)], {
      encoding: "utf8",
    }),
  );
  for (const run of runs) {
    const [{ total, parts }, theirs] = [of(run).rating, judged[`X_${run}`]];
    const gaps = [
      total - theirs.overall,
      parts.purity - theirs.purity,
      parts.mixing - theirs.mixing,
      parts.detail - theirs.structure,
    ];
    expect(Math.max(...gaps.map(Math.abs)), run).toBeLessThan(0.01);
  }
  expect(recommended).toBe("weave");
  expect(of("corralm").trial.parameters).toEqual({ residual: "standardized", nGenes: 2000 });
  expect(judged.X_corralm.purity).toBeGreaterThan(0.65);
}, 120_000);
