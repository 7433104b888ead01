import type { MarkerField } from "#workbench/markers/rows.ts";
import type { MarkerRow } from "../../features/exploration/markers.engine.ts";
import type { TableColumn } from "../../ui/data-table.tsx";
import { formatPValue } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";

const FIELDS: readonly (Omit<TableColumn<MarkerRow>, "value"> & {
  field: MarkerField;
  help: string;
})[] = [
  {
    field: "gene",
    title: "Gene",
    help: "Click a row to colour the cells by its gene.",
    descendingFirst: false,
  },
  {
    field: "group",
    title: "Group",
    help: "The cells that were tested against the others.",
    descendingFirst: false,
  },
  {
    field: "log2FC",
    title: "log2 FC",
    width: 74,
    help: "The ordinary fold change of mean counts per million: 1 is twice as high.",
  },
  {
    field: "auc",
    title: "AUC",
    width: 60,
    help: "The chance that a cell of the group has more than another cell. 0.5 is no difference.",
  },
  {
    field: "padj",
    title: "Adj. p",
    width: 78,
    descendingFirst: false,
    help: "The p-value, adjusted for testing many genes (Benjamini-Hochberg).",
  },
  {
    field: "pctIn",
    title: "% in",
    width: 58,
    help: "The share of the group's cells in which the gene is seen.",
  },
  { field: "pctOut", title: "% out", width: 64, help: "The share of the other cells in which it is seen." },
  {
    field: "logFC",
    title: "LIGER logFC",
    width: 98,
    help: "LIGER's measure, and no fold change: 3 means seen in about 20 points more of the cells.",
  },
  {
    field: "avgExpr",
    title: "Mean",
    width: 64,
    help: "The group's mean of ln(1 + 10¹⁰ × count / cell total).",
  },
];

/** Numbers have a fixed number of decimals, so that they line up. */
function cellOf(field: MarkerField, value: string | number) {
  if (typeof value === "string") return <LongName name={value} />;
  return field === "padj" ? formatPValue(value) : value.toFixed(field.startsWith("pct") ? 1 : 2);
}

/** LIGER's measure is no fold change and can have the other sign, so it is shown only on request. */
export function shownFields(showsLogFC: boolean): typeof FIELDS {
  return FIELDS.filter(({ field }) => showsLogFC || field !== "logFC");
}

/** The genes get room up to the length of an Ensembl id, and the groups what is left. */
export function markerColumns(rows: readonly MarkerRow[], showsLogFC: boolean) {
  const letters = Math.min(15, Math.max(7, ...rows.map(({ gene }) => gene.length)));
  return shownFields(showsLogFC).map(({ field, ...column }) => ({
    field,
    descendingFirst: true,
    ...column,
    ...(field === "gene" && { width: 21 + 7.9 * letters }),
    value: (row: MarkerRow) => row[field],
    render: (row: MarkerRow) => cellOf(field, row[field]),
  }));
}
