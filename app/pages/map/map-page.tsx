import { FilePlus, FolderPlus, MapPin, Tags, Trash2 } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import { mapFiles, showMapping, suggestFrom, useMapping } from "../../features/mapping/mapping.ts";
import { NeedsRun } from "../../features/prerequisites/needs-run.tsx";
import { RunSelect } from "../../features/runs/run-select.tsx";
import { FileButton } from "../../files/file-button.tsx";
import { changeProject, useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useSelectedRun } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import { OptionalSelect, Select } from "../../ui/select.tsx";
import { MappedSample } from "./mapped-sample.tsx";
import { SuggestedNames } from "./suggested-names.tsx";

async function removeMapping(name: string): Promise<void> {
  await changeProject({ title: `Removing ${name}` }, () => engine.mapping.remove(name));
  showMapping(undefined);
}

interface SidebarProps {
  run: RunSummary;
  names: readonly string[];
  shown?: string;
  usualLabel?: string;
}

function MapSidebar({ run, names, shown, usualLabel }: SidebarProps) {
  const { columns } = useProject();
  const label = useMapping((state) => state.label);
  const { clusterColumn } = run;
  return (
    <>
      <Section title="Map a sample">
        <RunSelect run={run} />
        <OptionalSelect
          label="Labels to transfer"
          none={usualLabel ? `The cell labels (${usualLabel})` : "None"}
          options={columns.filter(({ canGroup }) => canGroup).map(optionOfColumn)}
          value={label}
          onChange={(label) => useMapping.setState({ label })}
        />
        <div className="row wrap">
          <FileButton variant="primary" icon={FilePlus} onFiles={(files) => mapFiles(files, run.name)}>
            Sample
          </FileButton>
          <FileButton icon={FolderPlus} picks="folder" onFiles={(files) => mapFiles(files, run.name)}>
            Folder
          </FileButton>
        </div>
      </Section>
      {names.length > 0 && (
        <Section title="Mapped samples">
          <Select
            label="Sample"
            options={names.map((id) => ({ id, label: id }))}
            value={shown}
            onChange={showMapping}
          />
          {shown !== undefined && (
            <Button icon={Trash2} onPress={() => removeMapping(shown)}>
              Remove
            </Button>
          )}
        </Section>
      )}
      {clusterColumn && (
        <Section title="Name your clusters">
          <p className="muted small">An annotated dataset suggests a name for each cluster of {run.name}.</p>
          <FileButton icon={Tags} onFiles={(files) => suggestFrom(files, clusterColumn)}>
            Annotated reference
          </FileButton>
        </Section>
      )}
    </>
  );
}

export default function MapPage() {
  const run = useSelectedRun();
  const { id, roles, columns } = useProject();
  const { shown: wanted, suggestions, version } = useMapping();
  const overview = useQuery([id, version, roles, columns.length], () => engine.mapping.overview());
  if (!run) {
    return (
      <PageLayout>
        <NeedsRun>Then place new samples on it here, with its labels.</NeedsRun>
      </PageLayout>
    );
  }
  const { names = [], label } = overview.value ?? {};
  const shown = suggestions ? undefined : (names.find((name) => name === wanted) ?? names.at(-1));
  const sidebar = <MapSidebar run={run} names={names} shown={shown} usualLabel={label} />;
  if (shown !== undefined) return <MappedSample name={shown} sidebar={sidebar} />;
  return (
    <PageLayout sidebar={sidebar}>
      {suggestions ? (
        <SuggestedNames suggestions={suggestions} />
      ) : (
        <EmptyState icon={MapPin} title="No sample is mapped yet">
          Drop a new sample here to place it on {run.name}, with a label for each cell. Your own cells do not
          move.
        </EmptyState>
      )}
    </PageLayout>
  );
}
