import { Play } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import { CANCELLED } from "../../engine/protocol.ts";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { useProjectStore } from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { Callout, FaultCallout } from "../../ui/feedback.tsx";
import { formatCount, shorten } from "../../ui/format.ts";
import { NumberField } from "../../ui/number-field.tsx";
import { PanelForm } from "../../ui/page-layout.tsx";
import { describeChoice } from "../../ui/read-choices.ts";
import { Segmented } from "../../ui/segmented.tsx";
import { OptionalSelect, Select } from "../../ui/select.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import { ParameterForm } from "../../views/parameters/parameter-form.tsx";
import { changeForm, useForm } from "./form-state.ts";
import { DECONVOLVE_JOB, makeCheckedResult } from "./results.ts";
import { TableField } from "./table-field.tsx";

const STARTS = [
  { id: "table", label: "A table" },
  { id: "cells", label: "Single cells" },
] as const;
const MARKS = ["point", "comma"] as const;

const labelColumnsOf = (project?: ProjectSummary) =>
  project?.columns.filter(({ groups = 0 }) => groups > 1) ?? [];

function CellsField({ project, label }: { project?: ProjectSummary; label?: string }) {
  const columns = labelColumnsOf(project);
  if (!project)
    return (
      <Callout>Open annotated single cells of the same tissue on the Data page, then come back.</Callout>
    );
  if (project.valueKind !== "counts")
    return (
      <Callout tone="warning">
        This needs raw counts. If the file has them, choose that matrix on the Data page.
      </Callout>
    );
  if (columns.length === 0) return <Callout>Name the cell types on the Explore page first.</Callout>;
  return (
    <Select
      label="Cell type column"
      help="The markers of each cell type in the open data give a first estimate."
      options={columns.map(({ name, groups = 0 }) => ({
        id: name,
        label: name,
        detail: formatCount(groups, "type"),
      }))}
      value={label}
      onChange={(next) => changeForm({ label: next })}
    />
  );
}

function MoreSettings() {
  const { seed, decimal } = useForm();
  const { label, options } = describeChoice("decimal", MARKS);
  return (
    <>
      <NumberField
        label="Seed"
        inline
        help="Starts the random numbers of the bootstrap and the shuffles."
        integer
        placeholder="1"
        value={seed}
        onChange={(next) => changeForm({ seed: next })}
      />
      <OptionalSelect
        label={label}
        none="Automatic"
        options={options}
        value={decimal}
        onChange={(id) => changeForm({ decimal: MARKS.find((mark) => mark === id) })}
      />
    </>
  );
}

/** What the bulk and samples tables hold, and the groups as chosen or guessed. */
function useGroups() {
  const { files, decimal, groupBy, baseline } = useForm();
  const { bulk, samples } = files;
  const stamps = [bulk, samples].map(
    (table) => table && [table.path, table.file.size, table.file.lastModified],
  );
  const query = useJobQuery("Reading the tables", bulk && samples && [stamps, decimal], async (job) =>
    bulk && samples ? engine.deconvolve.inspect(job, bulk, samples, { decimal }) : undefined,
  );
  const read = query.isLoading ? undefined : query.value;
  const named = (name?: string) => read?.groupings.find(({ column }) => column === name);
  const grouping = named(groupBy) ?? named(read?.guess);
  const groups = grouping?.groups[1] === baseline ? grouping?.groups.toReversed() : grouping?.groups;
  const fault = query.fault?.code === CANCELLED.code ? undefined : query.fault;
  return { read, grouping, groups, fault, isLoading: query.isLoading };
}

function GroupFields({ read, grouping, groups }: ReturnType<typeof useGroups>) {
  if (!read) return null;
  return (
    <>
      {read.groupings.length > (grouping ? 1 : 0) && (
        <Select
          label="Group column"
          options={read.groupings.map(({ column, groups }) => ({
            id: column,
            label: column,
            detail: groups.join(", "),
          }))}
          value={grouping?.column}
          onChange={(groupBy) => changeForm({ groupBy })}
        />
      )}
      {grouping && groups && (
        <Select
          label="Baseline group"
          help={`Differences are ${shorten(groups[1], 24)} minus ${shorten(groups[0], 24)}.`}
          options={grouping.groups.map((id, at) => ({
            id,
            label: id,
            detail: formatCount(grouping.sizes[at], "sample"),
          }))}
          value={groups[0]}
          onChange={(baseline) => changeForm({ baseline })}
        />
      )}
    </>
  );
}

export function DeconvolveForm() {
  const { project } = useProjectStore();
  const form = useForm();
  const { bulk, samples, proportions } = form.files;
  const descriptions = useQuery("parameters", () => engine.deconvolve.parameters()).value ?? [];
  const isRunning = useJob(DECONVOLVE_JOB) !== undefined;
  const tables = useGroups();
  const columns = project?.valueKind === "counts" ? labelColumnsOf(project) : [];
  const label = [form.label, project?.roles.label].find((name) =>
    columns.some((column) => column.name === name),
  );
  const start = form.start ?? (label === undefined ? "table" : "cells");
  const missing =
    (!bulk && "the expression table") ||
    (!samples && "the table of sample groups") ||
    (start === "table"
      ? !proportions && "the starting proportions"
      : label === undefined && "the cell types to start from");

  function run() {
    if (!bulk || !samples) return;
    const { seed, decimal } = form;
    const files = { bulk, samples, proportions: start === "table" ? proportions : undefined };
    const parameters = { ...form.parameters, groups: tables.groups };
    changeForm({});
    void makeCheckedResult(
      { title: `Deconvolving ${bulk.file.name}`, onFault: (fault) => changeForm({ fault }) },
      (job) =>
        engine.deconvolve.run(job, files, {
          parameters,
          groupBy: tables.grouping?.column,
          label,
          seed,
          decimal,
        }),
    );
  }

  const footer = (
    <>
      {form.fault && (
        <ParameterFault fault={form.fault} parameters={descriptions} onDismiss={() => changeForm({})} />
      )}
      {missing && <p className="muted small">Next, choose {missing}.</p>}
      <Button
        variant="primary"
        size="large"
        icon={Play}
        isDisabled={Boolean(missing || tables.fault || tables.isLoading)}
        isPending={isRunning}
        onPress={run}
      >
        Run SCADIE
      </Button>
    </>
  );
  const size =
    tables.read &&
    `${formatCount(tables.read.genes, "gene")} in ${formatCount(tables.read.samples, "sample")}.`;
  return (
    <PanelForm footer={footer}>
      <Section title="Bulk samples">
        <TableField slot="bulk" label="Expression" help={size ?? "CPM or TPM of each gene, not logs."} />
        <TableField slot="samples" label="Sample groups" help="The group of each sample." />
        {tables.fault && <FaultCallout fault={tables.fault} />}
        <GroupFields {...tables} />
      </Section>
      <Section title="Start from">
        <Segmented
          label="Start from"
          options={STARTS}
          value={start}
          onChange={(next) => changeForm({ start: next })}
        />
        {start === "table" ? (
          <TableField slot="proportions" label="Proportions" help="Of each cell type in each sample." />
        ) : (
          <CellsField project={project} label={label} />
        )}
      </Section>
      <Section title="Settings">
        <ParameterForm
          parameters={descriptions}
          values={form.parameters}
          onChange={(parameters) => changeForm({ parameters })}
          fault={form.fault}
          advanced={<MoreSettings />}
        />
      </Section>
    </PanelForm>
  );
}
