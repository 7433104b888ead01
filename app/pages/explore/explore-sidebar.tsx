import { ArrowRight } from "lucide-react";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import {
  changeExplore,
  type ExploreColumns,
  type Overview,
  startTest,
  testOf,
} from "../../features/exploration/explore-state.ts";
import { RunSelect } from "../../features/runs/run-select.tsx";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { Flyout } from "../../ui/menu.tsx";
import { PanelForm } from "../../ui/page-layout.tsx";
import { OptionalSelect, optionsOf, Select } from "../../ui/select.tsx";
import styles from "./explore.module.css";
import { GeneSetForm } from "./gene-set-form.tsx";
import { LabelsSection } from "./labels-section.tsx";

export function ExploreSidebar({
  overview,
  columns,
  run,
}: {
  overview: Overview;
  columns: ExploreColumns;
  run: RunSummary;
}) {
  const project = useProject();
  const { groups, between, splitBy, subset, groupOptions } = columns;
  const next = project.roles.condition === undefined ? "export" : "differential";
  const footer = (
    <Button onPress={() => goTo(next)}>
      {next === "export" ? "All figures and the report" : "Test what changed"}
      <ArrowRight aria-hidden />
    </Button>
  );
  return (
    <PanelForm footer={footer}>
      <Section title="View">
        <RunSelect run={run} />
        {overview.subsets.length > 0 && (
          <OptionalSelect
            label="Cells shown"
            none="All cells"
            options={optionsOf(overview.subsets)}
            value={subset}
            onChange={(name) => changeExplore({ subset: name, ...(groups === subset && { groups: name }) })}
          />
        )}
        <OptionalSelect
          label="Split by"
          none="Nothing"
          options={project.columns.map(optionOfColumn)}
          value={splitBy}
          onChange={(name) => changeExplore({ splitBy: name })}
        />
      </Section>
      <Section title="Genes">
        <Select
          label="Groups"
          options={groupOptions}
          value={groups}
          // A run's own clusters are the default, which follows the user to the next run.
          onChange={(name) => changeExplore({ groups: name === run.clusterColumn ? undefined : name })}
        />
        <OptionalSelect
          label="Compare"
          none="Each group with the rest"
          options={groupOptions
            .filter(({ id }) => id !== groups)
            .map(({ id }) => ({ id, label: `${id}, within each group` }))}
          value={between}
          onChange={(name) => changeExplore({ between: name })}
        />
        <div className={styles.pair}>
          <Button
            variant="primary"
            isDisabled={groups === undefined}
            onPress={() => groups !== undefined && startTest(testOf(groups, between))}
          >
            Find markers
          </Button>
          <Flyout label="Gene set" trigger={<Button>Gene set…</Button>}>
            {(close) => <GeneSetForm close={close} />}
          </Flyout>
        </div>
      </Section>
      <LabelsSection overview={overview} columns={columns} run={run} />
    </PanelForm>
  );
}
