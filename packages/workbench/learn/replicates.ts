// The test on cells and the test on samples, held against a simulation's truth.
import { InputError } from "#compute/errors.ts";
import { differential } from "../differential/differential.ts";
import { testedGroups } from "../differential/figures.ts";
import { guessDesign } from "../differential/guess.ts";
import { HIT_PADJ } from "../differential/result.ts";
import { testMarkers } from "../markers/markers.ts";
import { requireNumbers } from "../project/columns.ts";
import type { JobOptions, Project } from "../project/project.ts";

interface Hit {
  readonly group: string;
  readonly gene: number;
  readonly padj: number;
}

function hitsOf(group: string, genes: Int32Array, padj: Float64Array): Hit[] {
  return Array.from(genes, (gene, row) => ({ group, gene, padj: padj[row] })).filter(
    (hit) => hit.padj < HIT_PADJ,
  );
}

/** For a simulation with donors and two conditions, whose genes respond in every type. */
export async function testBothWays(project: Project, options: JobOptions) {
  const design = guessDesign(project);
  const effects = requireNumbers(project.dataset.var, "effect_treated");
  const tally = (hits: readonly Hit[]) => ({
    hits: hits.length,
    wrong: hits.filter(({ gene }) => effects[gene] === 0).length,
  });

  const test = { groupBy: [design.condition], splitBy: ["cell_type"] };
  const { groups, genes, padj } = await testMarkers(project, test, options);
  const onCells = groups.flatMap(({ level, split = "" }, at) =>
    level === design.baseline
      ? []
      : hitsOf(split, genes, padj.subarray(at * genes.length, (at + 1) * genes.length)),
  );
  const strongest = onCells.toSorted((a, b) => a.padj - b.padj).at(0);

  const result = await differential(project, options).catch((error) => {
    if (!(error instanceof InputError && error.code === "no-replicates")) throw error;
  });
  const tested = result ? testedGroups({ result, contrast: result.contrasts[0] }) : [];
  return {
    ...{ design, test },
    cells: tally(onCells),
    samples: tally(tested.flatMap(({ group, table }) => hitsOf(group, table.genes, table.padj))),
    strongest: strongest && { ...strongest, gene: project.dataset.geneNames[strongest.gene] },
  };
}
