import { SearchX } from "lucide-react";
import { useMemo, useState } from "react";
import type { DifferenceFilter, DifferenceRow } from "#workbench/deconvolve/rows.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { DataTable, sortingByField, type TableColumn } from "../../ui/data-table.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { formatCount, formatNumber, formatPValue } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { OptionalSelect, optionsOf } from "../../ui/select.tsx";
import { TextField } from "../../ui/text-field.tsx";
import type { ResultView } from "./deconvolve.engine.ts";
import styles from "./deconvolve.module.css";

type Column = TableColumn<DifferenceRow> & { field: keyof DifferenceRow };

const SHOWN = [
  { id: "all", label: "All genes" },
  { id: "hits", label: "Hits only" },
] as const;

const FDR_HELP =
  "The share of false hits among the cell type's genes that are at least this strong, estimated from shuffled groups. Trust it over q.";

function columnsOf({ groups: [first, second], isTested, hasRates }: ResultView): Column[] {
  const column = (field: keyof DifferenceRow, title: string, help?: string): Column => ({
    ...{ field, title, help },
    value: (row) => row[field],
    descendingFirst: !["gene", "cellType", "p", "q", "fdr"].includes(field),
    ...((field === "p" || field === "q" || field === "fdr") && {
      width: 84,
      render: (row) => formatPValue(row[field]),
    }),
    ...((field === "gene" || field === "cellType") && {
      width: 140,
      render: (row) => <LongName name={row[field]} />,
    }),
    ...(field === "z" && { width: 64 }),
  });
  const level = (group: string) => `The cell type's expression in ${group}, in the units of the bulk table.`;
  const test = [
    column("se", "Std. error", "The standard error of the difference."),
    column("z", "z", "The difference over its standard error."),
    column("p", "p", "Two-sided, from the normal distribution."),
    column("q", "q", "p, adjusted for the number of genes within the cell type (Benjamini-Hochberg)."),
  ];
  return [
    column("gene", "Gene"),
    column("cellType", "Cell type"),
    column("w1", `In ${first}`, level(first)),
    column("w2", `In ${second}`, level(second)),
    column("difference", "Difference", `${second} minus ${first}.`),
    ...(isTested ? test : []),
    ...(hasRates ? [column("fdr", "FDR", FDR_HELP)] : []),
  ];
}

export function TableTab({ view }: { view: ResultView }) {
  const [filter, setFilter] = useState<DifferenceFilter>({});
  const change = (next: DifferenceFilter) => setFilter({ ...filter, ...next });
  const columns = useMemo(() => columnsOf(view), [view]);
  const query = useQuery([view.id, view.hasRates, filter], () => engine.deconvolve.rows(view.id, filter));
  const sorting = sortingByField(columns, filter.sort, (sort) => change({ sort }));
  return (
    <div className={styles.differences} aria-busy={query.isLoading}>
      <div className={styles.filters}>
        <TextField
          label="Find a gene"
          hideLabel
          placeholder="Find a gene"
          value={filter.search ?? ""}
          onChange={(search) => change({ search })}
        />
        <OptionalSelect
          label="Cell type"
          hideLabel
          none="All cell types"
          options={optionsOf(view.cellTypes.map(({ cellType }) => cellType))}
          value={filter.cellType}
          onChange={(cellType) => change({ cellType })}
        />
        {view.isTested && (
          <Segmented
            label="Rows"
            options={SHOWN}
            value={filter.onlyHits ? "hits" : "all"}
            onChange={(shown) => change({ onlyHits: shown === "hits" })}
          />
        )}
      </div>
      <QueryView query={query}>
        {({ rows, total }) =>
          total === 0 ? (
            <EmptyState icon={SearchX} title="No gene matches">
              {filter.onlyHits
                ? "Show all genes to see those that are not hits."
                : "Genes that are constant within a group were left out of the analysis."}
            </EmptyState>
          ) : (
            <>
              <DataTable
                label="Differences"
                {...{ columns, rows, sorting }}
                rowHeight={24}
                maxHeight={2000}
              />
              <p className="muted small">
                {rows.length < total
                  ? `First ${formatNumber(rows.length)} of ${formatCount(total, "row")}. Sort or filter to reach the others, or export them all.`
                  : `${formatCount(total, "row")}.`}{" "}
                Expression is in the units of the bulk table.
              </p>
            </>
          )
        }
      </QueryView>
    </div>
  );
}
