import { FilePlus, FolderPlus, Table } from "lucide-react";
import type { Roles, SingleRole } from "#workbench/project/roles.ts";
import { engine } from "../../engine/client.ts";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import { addSamples, changeReading, joinMetadata } from "../../features/opening/opening.ts";
import { FileButton } from "../../files/file-button.tsx";
import { changeProject, useProject } from "../../project/project-store.ts";
import { Section } from "../../ui/containers.tsx";
import { describeChoice } from "../../ui/read-choices.ts";
import { OptionalSelect, Select } from "../../ui/select.tsx";
import { NameListField } from "../../views/parameters/name-list-field.tsx";

const VALUE_KINDS = ["counts", "log", "scaled"];

function setRoles(title: string, changes: Roles) {
  return changeProject({ title: `Setting the ${title}` }, () => engine.data.setRoles(changes));
}

function RoleSection() {
  const { roles, columns } = useProject();
  const options = columns.filter(({ canGroup }) => canGroup).map(optionOfColumn);
  const select = (role: SingleRole, label: string, help: string, none = "None") => (
    <OptionalSelect
      {...{ label, help, none, options }}
      value={roles[role]}
      onChange={(column) => setRoles(role, { [role]: column })}
    />
  );
  return (
    <Section title="Roles of the columns">
      {select("batch", "Batch", "The samples or experiments whose differences should go.")}
      <NameListField
        label="Covariates"
        help="Further technical columns to correct."
        placeholder="None"
        options={options.filter(({ id }) => id !== roles.batch)}
        value={roles.covariates ?? []}
        onChange={(covariates) => setRoles("covariates", { covariates })}
      />
      {select("sample", "Sample", "One library or replicate.", "Same as the batch")}
      {select("condition", "Condition", "The biological difference under study.")}
      {select("label", "Cell labels", "Known cell types, to colour and score by.")}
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
          <FileButton icon={FilePlus} onFiles={addSamples}>
            Samples
          </FileButton>
          <FileButton icon={FolderPlus} picks="folder" onFiles={addSamples}>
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
