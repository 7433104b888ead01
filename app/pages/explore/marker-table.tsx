import { Download, Info, ListFilter, SearchX } from "lucide-react";
import { useMemo } from "react";
import type { MarkerGroup } from "#analysis/markers/table.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import {
  changeFilter,
  colorByGene,
  DEFAULT_FILTER,
  useExplore,
} from "../../features/exploration/explore-state.ts";
import type { MarkerSummary } from "../../features/exploration/markers.engine.ts";
import { saveFile } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import { IconButton } from "../../ui/button.tsx";
import { DataTable, sortingByField } from "../../ui/data-table.tsx";
import { EmptyState, Notices } from "../../ui/feedback.tsx";
import { formatCount, formatNumber, shorten } from "../../ui/format.ts";
import { Flyout, Menu } from "../../ui/menu.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { type Option, OptionalSelect, Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./explore.module.css";
import { markerColumns, shownFields } from "./marker-columns.tsx";

const SHOWN = [
  { id: "top", label: "Top markers" },
  { id: "significant", label: "Significant" },
  { id: "all", label: "All genes" },
] as const;
const SAVED = [
  { id: "shown", label: "Rows that pass the filters" },
  { id: "all", label: "Every gene in every group" },
] as const;

export function optionOfGroup({ name, level, split, cells, otherCells }: MarkerGroup): Option {
  const label = split === undefined ? level : `${level} in ${split}`;
  return { id: name, label, detail: `${formatNumber(cells)} vs ${formatNumber(otherCells)}` };
}

function useShownGroup({ groups, caveat, openingGroup }: MarkerSummary): string | undefined {
  const { group, allGroups } = useExplore(({ filter }) => filter);
  return groups.find(({ name }) => name === group)?.name ?? (caveat && !allGroups ? openingGroup : undefined);
}

export function GroupFilter({ markers }: { markers: MarkerSummary }) {
  return (
    <OptionalSelect
      label="Group"
      hideLabel
      none="All groups"
      options={markers.groups.map(optionOfGroup)}
      value={useShownGroup(markers)}
      onChange={(group) => changeFilter({ group, allGroups: group === undefined })}
    />
  );
}

const useShowsLogFC = () => useExplore(({ filter }) => filter.showsLogFC || filter.minLogFC !== undefined);

export function LimitsFlyout() {
  const showsLogFC = useShowsLogFC();
  const filter = useExplore((settings) => settings.filter);
  const field = (name: "maxPadj" | "minLog2FC" | "count") => ({
    inline: true,
    value: filter[name],
    onChange: (value?: number) => changeFilter({ [name]: value ?? DEFAULT_FILTER[name] }),
  });
  return (
    <Flyout label="Limits" trigger={<IconButton icon={ListFilter} label="Limits for top markers" />}>
      {() => (
        <>
          <NumberField label="Adjusted p below" min={0} max={1} {...field("maxPadj")} />
          <NumberField label="log2 FC above" help="1 means twice as high." {...field("minLog2FC")} />
          <NumberField label="Genes per group" min={1} integer {...field("count")} />
          <Switch
            label="Show LIGER's logFC"
            help="It is no fold change, and can have the other sign."
            value={showsLogFC}
            onChange={(isOn) => changeFilter({ showsLogFC: isOn, minLogFC: undefined, sort: undefined })}
          />
          {showsLogFC && (
            <NumberField
              inline
              label="logFC above"
              help="LIGER takes 3: seen in about 20 points more of the cells."
              value={filter.minLogFC}
              onChange={(minLogFC) => changeFilter({ minLogFC, showsLogFC })}
            />
          )}
        </>
      )}
    </Flyout>
  );
}

function Explanation() {
  const fields = shownFields(useShowsLogFC());
  return (
    <Flyout label="About the table" trigger={<IconButton icon={Info} label="What the columns mean" />}>
      {() => (
        <div className="stack small">
          <p>
            Wilcoxon rank-sum tests on uncorrected expression: integration only supplies the groups. Cells are
            not independent samples, so use the p-values to rank genes, and the Differential page to test
            conditions.
          </p>
          {fields.slice(2).map(({ title, help }) => (
            <p key={title}>
              <strong>{title}.</strong> {help}
            </p>
          ))}
        </div>
      )}
    </Flyout>
  );
}

function describeTest({ test, groups }: MarkerSummary, chosen?: string): string {
  const group = groups.find(({ name }) => name === chosen);
  if (group) return `${formatCount(group.cells, "cell")} against ${formatNumber(group.otherCells)}`;
  const nameOf = (columns: readonly string[]) => shorten(columns.join(", "), 22);
  return test.splitBy?.length
    ? `${nameOf(test.groupBy)} within ${nameOf(test.splitBy)}`
    : `groups of ${nameOf(test.groupBy)}`;
}

export function MarkerTable({ markers }: { markers: MarkerSummary }) {
  const project = useProject();
  const filter = useExplore((settings) => settings.filter);
  const gene = useViewSettings(({ colorBy }) => (colorBy?.kind === "gene" ? colorBy.name : undefined));
  const query = useQuery([markers.id, filter], () => engine.markers.rows(markers.test, filter));
  const group = useShownGroup(markers);
  const showsLogFC = useShowsLogFC();
  const columns = useMemo(
    () => markerColumns(query.value?.rows ?? [], showsLogFC),
    [query.value, showsLogFC],
  );
  const sorting = sortingByField(columns, filter.sort, (sort) => changeFilter({ sort }));
  const save = (which: "shown" | "all") =>
    saveFile(project, "markers.csv", (job) =>
      engine.markers.csv(job, markers.test, which === "all" ? undefined : filter),
    );

  return (
    <div className={styles.table} aria-busy={query.isLoading}>
      <div className={styles.filters}>
        <GroupFilter markers={markers} />
        <Select
          label="Rows"
          hideLabel
          options={SHOWN}
          value={filter.search ? "all" : filter.show}
          onChange={(show) => changeFilter({ show, search: undefined })}
        />
        <TextField
          label="Find a gene in the table"
          hideLabel
          placeholder="Find a gene"
          value={filter.search ?? ""}
          onChange={(search) => changeFilter({ search })}
        />
        <LimitsFlyout />
        <Explanation />
        <Menu
          trigger={<IconButton icon={Download} label="Save the table as CSV" />}
          options={SAVED}
          onAction={save}
        />
      </div>
      <Notices notices={markers.notes} />
      <QueryView query={query}>
        {({ rows, total }) =>
          total === 0 ? (
            <EmptyState icon={SearchX} title={filter.search ? "No gene matches" : "No gene passes"}>
              {filter.search ? "No symbol or id has these letters." : "Loosen the limits, or show all genes."}
            </EmptyState>
          ) : (
            <>
              <DataTable
                label="Markers"
                columns={columns}
                rows={rows}
                rowHeight={24}
                maxHeight={2000}
                sorting={sorting}
                onRowPress={(row) => colorByGene(row.gene)}
                isCurrent={(row) => row.gene === gene}
              />
              <p className="muted small truncate">
                {rows.length < total && `First ${formatNumber(rows.length)} of `}
                {formatCount(total, "row")} · {describeTest(markers, group)} · uncorrected expression · click
                a gene to colour the cells
              </p>
            </>
          )
        }
      </QueryView>
    </div>
  );
}
