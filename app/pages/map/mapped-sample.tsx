import { Download } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery } from "../../engine/use-query.ts";
import { useMapping } from "../../features/mapping/mapping.ts";
import { saveFile } from "../../features/saving/save-file.ts";
import { FileButton } from "../../files/file-button.tsx";
import { useProject } from "../../project/project-store.ts";
import type { Origin } from "../../storage/open-files.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Disclosure, Facts, Section } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Callout, Notices } from "../../ui/feedback.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { PageLayout } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { useTheme } from "../../ui/theme.ts";
import { highlightOf } from "../../views/embedding/coloring.ts";
import { EmbeddingView } from "../../views/embedding/embedding-view.tsx";
import { Legend } from "../../views/embedding/legend.tsx";
import { useViewLink } from "../../views/embedding/view-link.ts";
import { ViewPanel, ViewRow, ZoomButtons } from "../../views/embedding/view-panel.tsx";
import { COLOR_MODES, type ColorMode, colorMapping, type MappingView } from "./mapping-colors.ts";

const LABEL_COLUMNS: TableColumn<MappingView["counts"][number]>[] = [
  { title: "Predicted label", value: ({ label }) => label },
  { title: "Cells", value: ({ cells }) => cells },
  { title: "Mean confidence", value: ({ confidence }) => confidence },
  { title: "Unlike the reference", value: ({ novel }) => novel },
];

function MappedCell({ view, cell }: { view: MappingView; cell: number }) {
  const { labels, novelty, isNovel, cellNames } = view;
  const items: [string, string][] = [
    ["Novelty", `${formatNumber(novelty[cell])}${isNovel[cell] ? ", unlike the reference" : ""}`],
  ];
  if (labels) {
    items.unshift(
      ["Label", labels.levels[labels.codes[cell]] ?? "none"],
      ["Confidence", formatNumber(labels.confidence[cell])],
    );
  }
  return (
    <>
      <p className="truncate">
        <strong>{cellNames[cell]}</strong>
      </p>
      <Facts items={items} />
    </>
  );
}

function Details({ view }: { view: MappingView }) {
  const { used, missing } = view.genes;
  const novel = view.isNovel.reduce((count, flag) => count + flag, 0);
  return (
    <Section title="Mapping">
      <Facts
        items={[
          ["Unlike the reference", `${formatCount(novel, "cell")}`],
          ["Novelty limit", formatNumber(view.noveltyLimit)],
          ["Usual in the reference", formatNumber(view.referenceNovelty)],
          ["Genes found", `${formatNumber(used - missing.length)} of ${formatNumber(used)}`],
          ["Fit to the run (R²)", formatNumber(view.rSquared)],
        ]}
      />
      {missing.length > 0 && (
        <Disclosure title={formatCount(missing.length, "missing gene")}>
          <p className="small">{missing.join(", ")}</p>
        </Disclosure>
      )}
    </Section>
  );
}

/** After a reload the sample's files are gone, and the user picks them again. */
function SaveH5ad({ name }: { name: string }) {
  const project = useProject();
  const known = useMapping(({ origins }) => origins.get(name));
  const save = (origin: Origin) =>
    saveFile(project, "mapped.h5ad", (job) => engine.mapping.h5ad(job, name, origin));
  return known ? (
    <Button icon={Download} onPress={() => save(known)}>
      Mapped cells (h5ad)
    </Button>
  ) : (
    <FileButton icon={Download} onFiles={(files) => save({ files, read: {} })}>
      Pick the sample to save as h5ad
    </FileButton>
  );
}

function MappingLayout({ view, sidebar }: { view: MappingView; sidebar: ReactNode }) {
  const project = useProject();
  const theme = useTheme();
  const link = useViewLink();
  const [mode, setMode] = useState<ColorMode>("label");
  const { name, run, positions, cellNames, changes } = view;
  const { reference, mapped, isMapped, isReference } = useMemo(
    () => colorMapping(view, mode, theme, JSON.parse(project.colors)),
    [view, mode, theme, project.colors],
  );
  const [isolated, setIsolated] = useState<ReadonlySet<string>>(new Set());
  const highlight = useMemo(() => highlightOf(mapped, isolated) ?? isMapped, [mapped, isolated, isMapped]);
  const first = isMapped.length - cellNames.length;

  const toolbar = (
    <>
      <Segmented label="Colour by" options={COLOR_MODES} value={mode} onChange={setMode} />
      <span className="grow" />
      <ZoomButtons link={link} />
      <Button
        icon={Download}
        onPress={() => saveFile(project, "mapped.csv", (job) => engine.mapping.table(job, name))}
      >
        Mapped cells (CSV)
      </Button>
      <SaveH5ad name={name} />
    </>
  );
  const inspector = (
    <>
      <Section title="Mapped cells by colour">
        <Legend coloring={mapped} isolated={isolated} onIsolate={setIsolated} />
      </Section>
      <Details view={view} />
    </>
  );
  return (
    <PageLayout sidebar={sidebar} toolbar={toolbar} inspector={inspector}>
      {changes.length > 0 && (
        <Callout tone="warning" title="This mapping is out of date.">
          {changes.join(" ")} Map the sample again.
        </Callout>
      )}
      <Notices notices={view.notices} />
      <ViewRow>
        <ViewPanel title="Reference" detail={`${run}, ${formatCount(first, "cell")}`}>
          <EmbeddingView
            label={`UMAP of ${run}`}
            {...{ positions, link }}
            colors={reference.colors}
            shown={isReference}
            labels={view.known && reference}
          />
        </ViewPanel>
        <ViewPanel title="Mapped" detail={`${name}, ${formatCount(cellNames.length, "cell")}`}>
          <EmbeddingView
            label={`${name} on the UMAP of ${run}, coloured by ${mode}`}
            {...{ positions, link }}
            colors={mapped.colors}
            highlight={highlight}
            tooltip={(cell) => cell >= first && <MappedCell view={view} cell={cell - first} />}
          />
        </ViewPanel>
      </ViewRow>
      {view.labels && (
        <div>
          <DataTable label="Predicted labels" columns={LABEL_COLUMNS} rows={view.counts} maxHeight={200} />
        </div>
      )}
    </PageLayout>
  );
}

export function MappedSample({ name, sidebar }: { name: string; sidebar: ReactNode }) {
  const { id, cellsId, runs, columns } = useProject();
  const version = useMapping((state) => state.version);
  const key = [
    id,
    name,
    version,
    cellsId,
    runs.map((run) => [run.name, run.layoutIds.umap]),
    columns.map((column) => column.id),
  ];
  const query = useJobQuery(`Placing ${name}`, key, (job) => engine.mapping.view(job, name));
  if (query.value) return <MappingLayout view={query.value} sidebar={sidebar} />;
  return (
    <PageLayout sidebar={sidebar}>
      <QueryView query={query}>{() => null}</QueryView>
    </PageLayout>
  );
}
