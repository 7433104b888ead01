import { useMemo } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { useProject } from "../../project/project-store.ts";
import type { ColumnSummary } from "../../project/summary.engine.ts";
import { formatCount } from "../../ui/format.ts";
import type { Option } from "../../ui/select.tsx";
import type { NameChoices } from "../../views/parameters/parameter-field.tsx";

export function optionOfColumn({ name, groups }: ColumnSummary): Option {
  return { id: name, label: name, detail: groups === undefined ? "numbers" : formatCount(groups, "group") };
}

let cachedGenes: { projectId: number; options: Promise<Option[]> } | undefined;

function geneOptions(projectId: number): Promise<Option[]> {
  if (cachedGenes?.projectId !== projectId) {
    const options = engine.cells
      .genes()
      .then(({ names, ids }) => names.map((name, gene) => ({ id: name, label: name, detail: ids?.[gene] })));
    cachedGenes = { projectId, options };
  }
  return cachedGenes.options;
}

/** The project's columns, batches and genes, as options. */
export function useNameChoices(): Required<NameChoices> {
  const { id, columns, batches } = useProject();
  const genes = useQuery(id, () => geneOptions(id)).value;
  return useMemo(
    () => ({
      column: columns.map(optionOfColumn),
      batch: batches.map(({ name, cells }) => ({
        id: name,
        label: name,
        detail: formatCount(cells, "cell"),
      })),
      gene: genes ?? [],
    }),
    [columns, batches, genes],
  );
}
