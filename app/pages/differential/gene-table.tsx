import { SearchX } from "lucide-react";
import { useState } from "react";
import type { GeneFilter, GeneRow } from "#workbench/differential/summaries.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import type { Subject } from "../../features/differential/differential.engine.ts";
import { DataTable, sortingByField, type TableColumn } from "../../ui/data-table.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { formatCount, formatNumber, formatPValue } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./differential.module.css";

const SHOWN = [
  { id: "all", label: "All genes" },
  { id: "hits", label: "Hits only" },
] as const;

function column(field: keyof GeneRow, rest: Omit<TableColumn<GeneRow>, "value">) {
  return { field, value: (row: GeneRow) => row[field], ...rest };
}

const COLUMNS = [
  column("gene", { title: "Gene", descendingFirst: false, render: ({ gene }) => <LongName name={gene} /> }),
  column("log2FoldChange", {
    title: "log2 FC",
    help: "log2FoldChange: this condition over the baseline. 1 is twice as high, and −1 half.",
    width: 76,
    descendingFirst: true,
    render: ({ log2FoldChange }) => log2FoldChange.toFixed(2),
  }),
  column("lfcSE", {
    title: "SE",
    help: "lfcSE: its standard error.",
    width: 54,
    render: ({ lfcSE }) => lfcSE.toFixed(2),
  }),
  column("baseMean", {
    title: "Mean",
    help: "baseMean: the mean normalised count of a sample.",
    width: 66,
    descendingFirst: true,
  }),
  column("padj", {
    title: "Adj. p",
    help: "padj: adjusted within this cell type. A gene with very few counts or an outlying sample has none.",
    width: 84,
    descendingFirst: false,
    render: ({ padj }) => formatPValue(padj),
  }),
];

interface GeneTableProps {
  subject: Subject;
  gene?: string;
  onPick(gene: string): void;
}

export function GeneTable({ subject, gene, onPick }: GeneTableProps) {
  const [filter, setFilter] = useState<GeneFilter>({});
  const change = (next: GeneFilter) => setFilter({ ...filter, ...next });
  const query = useQuery([subject, filter], () => engine.differential.rows(subject, filter));
  return (
    <section
      className={styles.geneTable}
      aria-label={`Genes of ${subject.group}`}
      aria-busy={query.isLoading}
    >
      <div className="row">
        <div className="grow">
          <TextField
            label="Find a gene"
            hideLabel
            placeholder="Find a gene"
            value={filter.search ?? ""}
            onChange={(search) => change({ search })}
          />
        </div>
        <Segmented
          label="Rows"
          options={SHOWN}
          value={filter.onlyHits && !filter.search ? "hits" : "all"}
          onChange={(shown) => change({ onlyHits: shown === "hits", search: undefined })}
        />
      </div>
      <QueryView query={query}>
        {({ rows, total }) =>
          total === 0 ? (
            <EmptyState icon={SearchX} title={filter.search ? "No tested gene matches" : "No gene is a hit"}>
              {filter.search
                ? "Genes with fewer than 10 counts in this cell type are not tested."
                : "That does not show that nothing changed: few samples can miss a small change."}
            </EmptyState>
          ) : (
            <>
              <DataTable
                label="Genes"
                columns={COLUMNS}
                rows={rows}
                rowHeight={24}
                maxHeight={2000}
                sorting={sortingByField(COLUMNS, filter.sort, (sort) => change({ sort }))}
                onRowPress={(row) => onPick(row.gene)}
                isCurrent={(row) => row.gene === gene}
              />
              <p className="muted small truncate">
                {rows.length < total && `First ${formatNumber(rows.length)} of `}
                {formatCount(total, "gene")} · click one to see its samples and cells
              </p>
            </>
          )
        }
      </QueryView>
    </section>
  );
}
