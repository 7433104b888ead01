import { useMemo } from "react";
import type { GroupSummary } from "#workbench/differential/summaries.ts";
import type { ContrastView, DesignView } from "../../features/differential/differential.engine.ts";
import { useDifferential } from "../../features/differential/differential-state.ts";
import { Card, Stats } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { formatCount, formatNumber, formatPValue } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import styles from "./differential.module.css";
import { HitBars } from "./group-choice.tsx";

export interface ContrastProps {
  view: DesignView;
  contrast: ContrastView;
}

const ROW_HEIGHT = 28;
const hitsOf = ({ genes }: GroupSummary) => genes && genes.higher + genes.lower;
const versus = ([baseline, other]: readonly number[]) =>
  `${formatNumber(other)} vs ${formatNumber(baseline)}`;

function Skipped({ skipped }: GroupSummary) {
  return (
    <span className={`${styles.skipped} muted`} title={skipped}>
      Skipped: {skipped}
    </span>
  );
}

function columnsOf({ view: { kept, design }, contrast }: ContrastProps): TableColumn<GroupSummary>[] {
  const sides = `${contrast.condition} vs ${design.baseline}`;
  const most = Math.max(
    1,
    ...contrast.groups.flatMap(({ genes }) => (genes ? [genes.higher, genes.lower] : [])),
  );
  const abundance: TableColumn<GroupSummary>[] = [
    {
      title: "Abundance",
      help: `The odds that a cell is of this type in ${contrast.condition}, over those in ${design.baseline}.`,
      width: 96,
      value: (row) => row.abundance?.oddsRatio,
      render: (row) => (
        <span className={styles.effect} data-hit={row.abundance?.isHit || undefined}>
          × {row.abundance?.oddsRatio.toFixed(2)}
        </span>
      ),
    },
    {
      title: "Adj. p",
      help: "Of the change in abundance (propeller), adjusted over the cell types.",
      width: 76,
      descendingFirst: false,
      value: (row) => row.abundance?.padj,
      render: (row) => formatPValue(row.abundance?.padj ?? Number.NaN),
    },
  ];
  return [
    {
      title: "Cell type",
      width: 160,
      value: ({ group }) => group,
      render: ({ group }) => <LongName name={group} />,
    },
    {
      title: "Cells",
      help: sides,
      width: 124,
      value: ({ cells }) => cells[0] + cells[1],
      render: ({ cells }) => versus(cells),
    },
    ...(contrast.abundance ? abundance : []),
    {
      title: "Samples",
      help: `Those with 10 or more cells of this type, on which its genes are tested: ${sides}.`,
      width: 84,
      value: ({ samplesUsed }) => samplesUsed.length,
      render: ({ replicates, samplesLeftOut }) => (
        <span title={samplesLeftOut.length > 0 ? `Left out: ${samplesLeftOut.join(", ")}` : undefined}>
          {versus(replicates)}
        </span>
      ),
    },
    {
      title: kept ? `Genes lower and higher in ${contrast.condition}` : "Genes",
      descendingFirst: true,
      // As text, so that the column is not set to the right like numbers.
      value: (row) => hitsOf(row)?.toString(),
      render: (row) =>
        row.skipped ? (
          <Skipped {...row} />
        ) : row.genes ? (
          <HitBars {...row.genes} most={most} />
        ) : (
          "Can be tested"
        ),
    },
  ];
}

/** What stands behind each cell type and, once it is tested, what was found in it. */
export function Overview({ view, contrast }: ContrastProps) {
  const { design, kept } = view;
  const { condition, sizes, pairedBy, groups, abundance } = contrast;
  const columns = useMemo(() => columnsOf({ view, contrast }), [view, contrast]);
  const rows = useMemo(
    () =>
      groups.toSorted(
        (a, b) =>
          Number(Boolean(a.skipped)) - Number(Boolean(b.skipped)) ||
          (hitsOf(b) ?? 0) - (hitsOf(a) ?? 0) ||
          b.cells[0] + b.cells[1] - a.cells[0] - a.cells[1],
      ),
    [groups],
  );
  const count = (isCounted: (row: GroupSummary) => unknown) => groups.filter(isCounted).length;
  const testable = count(({ skipped }) => !skipped);
  const found = [
    ...(abundance
      ? [
          [
            "Cell types whose share changes",
            `${count((row) => row.abundance?.isHit)} of ${groups.length}`,
          ] as const,
        ]
      : []),
    ["Cell types with genes that differ", `${count(hitsOf)} of ${testable} tested`] as const,
  ];
  return (
    <Card
      title={`${kept ? "What differs" : "Ready to test"}: ${condition} against ${design.baseline}`}
      caption={
        kept
          ? "Samples are the replicates: propeller tests each cell type's share of them, and DESeq2's Wald test their summed counts. A hit has an adjusted p below 0.05. Click a row for its genes."
          : "Check the design at the left. The samples, not the cells, will be the replicates, so each should be a different donor, animal or culture."
      }
    >
      <Stats
        items={[
          [`Samples, ${pairedBy === undefined ? "not paired" : `paired by ${pairedBy}`}`, versus(sizes)],
          ...(kept
            ? found
            : [
                [
                  "Enough cells to test genes",
                  `${testable} of ${formatCount(groups.length, "cell type")}`,
                ] as const,
              ]),
        ]}
      />
      <DataTable
        label="Cell types"
        {...{ columns, rows }}
        rowHeight={ROW_HEIGHT}
        maxHeight={ROW_HEIGHT * 24}
        onRowPress={
          kept &&
          (({ group, genes }) =>
            useDifferential.setState(genes ? { group, gene: undefined, tab: "Genes" } : { tab: "Samples" }))
        }
      />
      {count((row) => row.abundance?.isHit) > 1 && (
        <p className="muted small">
          Shares add up to 100%, so one cell type that grows makes the others' shares fall.
        </p>
      )}
    </Card>
  );
}
