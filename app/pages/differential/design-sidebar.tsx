import { ArrowRight, Play } from "lucide-react";
import type { DifferentialDesign } from "#workbench/differential/design.ts";
import type { GivenDesign } from "#workbench/differential/guess.ts";
import { useJob } from "../../engine/jobs.ts";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import type { DesignForm, DesignView } from "../../features/differential/differential.engine.ts";
import {
  guessDesign,
  pairByNames,
  runTest,
  TEST_JOB,
  useDifferential,
} from "../../features/differential/differential-state.ts";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { Section } from "../../ui/containers.tsx";
import { formatCount } from "../../ui/format.ts";
import { PanelForm } from "../../ui/page-layout.tsx";
import { OptionalSelect, optionsOf, Select } from "../../ui/select.tsx";
import styles from "./differential.module.css";

function change(design: DifferentialDesign, changes: GivenDesign): void {
  useDifferential.setState({ design: { ...design, ...changes } });
}

function Replicates({
  design,
  samples,
  covariates,
  formula,
  namedPair,
}: DesignForm & { namedPair?: string[] }) {
  const pairings = covariates.filter(({ pairs }) => pairs).map(({ name }) => name);
  const pairedBy = design.covariates.find((name) => pairings.includes(name));
  const further = covariates.map(({ name }) => name).filter((name) => !pairings.includes(name));
  const adjusted = design.covariates.filter((name) => further.includes(name));
  const adjust = (pairing: string | undefined, names: readonly string[]) =>
    change(design, { covariates: [pairing ?? [], further.filter((name) => names.includes(name))].flat() });
  return (
    <Section title="Replicates">
      <Select
        label="Sample"
        help="One donor, animal or culture in one condition."
        options={samples.map(({ name, splitSamples, count }) => ({
          id: name,
          label: splitSamples ? `${name} × ${design.condition}` : name,
          detail: formatCount(count, "sample"),
        }))}
        value={design.sample}
        onChange={(sample) =>
          change(design, {
            sample,
            splitSamples: samples.some((own) => own.name === sample && own.splitSamples),
          })
        }
      />
      <OptionalSelect
        label="Paired by"
        none="Not paired"
        help={pairings.length === 0 && "No column pairs the samples."}
        isDisabled={pairings.length === 0}
        options={optionsOf(pairings)}
        value={pairedBy}
        onChange={(name) => adjust(name, adjusted)}
      />
      {pairings.length === 0 && namedPair && (
        <>
          <p className="small">
            Do “{namedPair[0]}” and “{namedPair[1]}” come from one donor, and so on?
          </p>
          <Button size="small" onPress={() => pairByNames(design)}>
            Pair the samples by name
          </Button>
        </>
      )}
      {further.length > 0 && (
        <fieldset className={styles.covariates}>
          <legend>Further covariates</legend>
          {further.map((name) => (
            <Checkbox
              key={name}
              value={adjusted.includes(name)}
              onChange={(isOn) =>
                adjust(pairedBy, isOn ? [...adjusted, name] : adjusted.filter((own) => own !== name))
              }
            >
              {name}
            </Checkbox>
          ))}
        </fieldset>
      )}
      <p className={styles.formula}>
        <span className="muted">Design</span> <code>{formula}</code>
      </p>
    </Section>
  );
}

interface DesignSidebarProps {
  form?: DesignForm;
  /** The columns that sort cells into groups. */
  groupings: readonly string[];
  view?: DesignView;
  isLoading: boolean;
}

export function DesignSidebar({ form, groupings, view, isLoading }: DesignSidebarProps) {
  const { columns } = useProject();
  const isPending = useJob(TEST_JOB) !== undefined;
  const options = columns.filter(({ name }) => groupings.includes(name)).map(optionOfColumn);
  const isDone = view?.kept?.outOfDate.length === 0;
  const footer = (
    <Button
      variant={isDone ? "secondary" : "primary"}
      size="large"
      icon={isDone ? undefined : Play}
      isDisabled={!view || view.obstacle !== undefined}
      isPending={isPending || isLoading}
      onPress={() => (isDone ? goTo("export") : form && runTest(form.design))}
    >
      {isDone ? "All figures and the report" : view?.kept ? "Test again" : "Test the conditions"}
      {isDone && <ArrowRight aria-hidden />}
    </Button>
  );
  return (
    <PanelForm footer={footer}>
      <Section title="Question">
        <Select
          label="Condition"
          options={options}
          value={form?.design.condition}
          onChange={(condition) => guessDesign({ condition, groupBy: form && (form.design.groupBy ?? "") })}
        />
        {form && (
          <>
            <Select
              label="Baseline"
              help="Each other condition is tested against it."
              options={optionsOf(form.levels)}
              value={form.design.baseline}
              onChange={(baseline) => change(form.design, { baseline })}
            />
            <OptionalSelect
              label="Cell types"
              none="All cells together"
              options={options.filter(({ id }) => id !== form.design.condition)}
              value={form.design.groupBy}
              onChange={(groupBy) => change(form.design, { groupBy })}
            />
          </>
        )}
      </Section>
      {form && <Replicates {...form} namedPair={view?.namedPair} />}
    </PanelForm>
  );
}
