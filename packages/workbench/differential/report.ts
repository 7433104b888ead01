// A project's tests between conditions, as sections of the report.
import { LEAST_CELLS } from "#analysis/differential/sums.ts";
import { renameRemedies } from "#compute/remedies.ts";
import type { Figure, TableFigure } from "#methods/figure.ts";
import type { Project } from "../project/project.ts";
import { formulaOf } from "./design.ts";
import { differentialsOf } from "./differential.ts";
import {
  abundanceFigure,
  type Comparison,
  hitsFigure,
  pcaFigure,
  proportionsFigure,
  shortP,
  testedGroups,
  titleOf,
  volcanoFigure,
} from "./figures.ts";
import { HIT_PADJ } from "./result.ts";
import { filterGenes, shortSummaries } from "./summaries.ts";
import { warningsOf } from "./warnings.ts";

const DRAWN_GROUPS = 4;
const NAMED_GENES = 12;

function overviewTable(comparison: Comparison, cautions: readonly string[]): TableFigure {
  const { result, contrast } = comparison;
  const about = `Design ${formulaOf(result.design)}. Samples are those with ${LEAST_CELLS} or more cells of the group.`;
  return {
    kind: "table",
    title: `What was tested: ${titleOf(comparison)}`,
    caption: [...cautions, about].join(" "),
    columns: [
      "Group",
      "Samples",
      "Cells",
      "Odds ratio",
      "Its adj. p",
      "Genes higher",
      "Genes lower",
      "Why genes were not tested",
    ],
    rows: shortSummaries(result, contrast).map(({ group, replicates, cells, abundance, genes, skipped }) => [
      group,
      ...[replicates, cells].map(([baseline, other]) => `${other}\u00a0vs\u00a0${baseline}`),
      abundance?.oddsRatio ?? null,
      abundance ? shortP(abundance.padj) : null,
      genes?.higher ?? null,
      genes?.lower ?? null,
      skipped ?? "",
    ]),
  };
}

function topGenesTable(comparison: Comparison): TableFigure {
  const { result, contrast } = comparison;
  return {
    kind: "table",
    title: `Top genes: ${titleOf(comparison)}`,
    caption: `Up to ${NAMED_GENES} each way with an adjusted p below ${HIT_PADJ}, the strongest evidence first.`,
    columns: ["Group", `Higher in ${contrast.condition}`, `Lower in ${contrast.condition}`],
    rows: testedGroups(comparison).map(({ group, table }) => {
      const hits = [...filterGenes(result, table, { onlyHits: true })];
      const named = (sign: number) =>
        hits
          .filter((row) => sign * table.log2FoldChange[row] > 0)
          .slice(0, NAMED_GENES)
          .map((row) => result.geneNames[table.genes[row]]);
      return [group, ...[1, -1].map((sign) => named(sign).join(", ") || null)];
    }),
  };
}

function figuresOf(project: Project, comparison: Comparison): Figure[] {
  const abundance = abundanceFigure(comparison);
  const tested = testedGroups(comparison);
  return [
    ...(abundance ? [proportionsFigure(project, comparison), abundance] : []),
    ...(tested.length > 0
      ? [hitsFigure(comparison), topGenesTable(comparison), pcaFigure(project, tested[0])]
      : []),
    ...tested.slice(0, DRAWN_GROUPS).map(volcanoFigure),
  ];
}

/** One for each condition of each test. One that is out of date says so in its title. */
export function differentialSections(project: Project): { title: string; figures: Figure[] }[] {
  return differentialsOf(project).flatMap(({ result, outOfDate }) =>
    result.contrasts.map((contrast) => {
      const comparison = { result, contrast };
      const { design } = result;
      const cautions = [
        ...outOfDate,
        ...warningsOf(project, result).map((text) => renameRemedies(text, () => undefined)),
      ];
      const by = design.groupBy === undefined ? "" : ` by ${design.groupBy}`;
      return {
        title: `Differences: ${titleOf(comparison)}${by}, ${formulaOf(design)}${outOfDate.length > 0 ? " (out of date)" : ""}`,
        figures: [overviewTable(comparison, cautions), ...figuresOf(project, comparison)],
      };
    }),
  );
}
