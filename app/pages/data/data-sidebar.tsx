import { FilePlus, FolderPlus, Table } from "lucide-react";
import type { SingleRole } from "#workbench/project/roles.ts";
import { engine } from "../../engine/client.ts";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import { changeReading, confirmAndAddSamples, joinMetadata } from "../../features/opening/opening.ts";
import { FileButton } from "../../files/file-button.tsx";
import { changeProject, useProject } from "../../project/project-store.ts";
import { Section } from "../../ui/containers.tsx";
import { describeChoice } from "../../ui/read-choices.ts";
import { OptionalSelect, Select } from "../../ui/select.tsx";

const ROLES: { role: SingleRole; label: string; help: string }[] = [
  { role: "batch", label: "Batch", help: "The samples or experiments whose differences should go." },
  { role: "condition", label: "Condition", help: "The biological difference under study." },
  { role: "label", label: "Cell labels", help: "Known cell types, to colour and score by." },
];

const VALUE_KINDS = ["counts", "log", "scaled"];

function RoleSection() {
  const { roles, columns } = useProject();
  const options = columns.filter(({ canGroup }) => canGroup).map(optionOfColumn);
  return (
    <Section title="Roles of the columns">
      {ROLES.map(({ role, ...words }) => (
        <OptionalSelect
          key={role}
          {...words}
          none="None"
          options={options}
          value={roles[role]}
          onChange={(column) =>
            changeProject({ title: `Setting the ${role}` }, () => engine.data.setRoles({ [role]: column }))
          }
        />
      ))}
    </Section>
  );
}

function ReadingSection() {
  const { choices, valueKind } = useProject();
  const ofValues = { option: "values", chosen: valueKind, available: VALUE_KINDS };
  const all = choices.some(({ option }) => option === "values") ? choices : [...choices, ofValues];
  return (
    <Section title="How it was read">
      {all.map(({ option, chosen, available }) => {
        const { label, options } = describeChoice(option, [...new Set([...available, chosen])]);
        return (
          <Select
            key={option}
            label={label}
            options={options}
            value={chosen}
            onChange={(value) => value !== chosen && changeReading({ [option]: value })}
          />
        );
      })}
    </Section>
  );
}

export function DataSidebar() {
  return (
    <>
      <RoleSection />
      <ReadingSection />
      <Section title="Add">
        <div className="row wrap">
          <FileButton icon={FilePlus} onFiles={confirmAndAddSamples}>
            Samples
          </FileButton>
          <FileButton icon={FolderPlus} picks="folder" onFiles={confirmAndAddSamples}>
            Folder
          </FileButton>
          <FileButton icon={Table} onFiles={joinMetadata}>
            Metadata table
          </FileButton>
        </div>
      </Section>
    </>
  );
}
