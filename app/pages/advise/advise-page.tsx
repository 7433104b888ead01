import { ArrowRight } from "lucide-react";
import { useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { openComparison } from "../../features/comparison/comparison.ts";
import { NeedsBatches } from "../../features/prerequisites/needs-batches.tsx";
import { createProjectState, useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { CardGrid, Section } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { PageLayout, PanelForm } from "../../ui/page-layout.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import { ParameterForm, type ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { DesignCards } from "./design-cards.tsx";
import { ScoreCard } from "./score-card.tsx";
import { SharedCells } from "./shared-cells.tsx";

const useApplied = createProjectState<ParameterValues>({});

function RulerForm({ parameters }: { parameters: readonly ParameterDescription[] }) {
  const applied = useApplied();
  const [values, setValues] = useState(applied);
  const apply = (
    <Button size="large" isDisabled={values === applied} onPress={() => useApplied.setState(values, true)}>
      Measure again
    </Button>
  );
  return (
    <PanelForm footer={apply}>
      <Section title="Should you integrate?">
        <p className="muted">
          SCIntRuler clusters each batch alone, then asks of each cluster whether another batch has cells just
          like it.
        </p>
        <ParameterForm parameters={parameters} values={values} onChange={setValues} />
      </Section>
    </PanelForm>
  );
}

function Advice() {
  const { cellsId, cells, roles, columns, valueKind } = useProject();
  const parameters = useApplied();
  const idOf = (name?: string) => columns.find((column) => column.name === name)?.id;
  const overview = useQuery([cellsId, roles, Object.values(roles).flat().map(idOf)], () =>
    engine.advise.overview(),
  );
  const hasCounts = valueKind === "counts";
  const advice = useJobQuery(
    "Measuring the overlap",
    hasCounts ? [cellsId, idOf(roles.batch), parameters] : undefined,
    (job) => engine.advise.measure(job, parameters),
  );
  const toolbar = (
    <>
      <p className="grow muted">
        This page tells what the batches share. Whether a correction helps is tested next.
      </p>
      <Button variant="primary" onPress={openComparison}>
        Find the best method
        <ArrowRight aria-hidden />
      </Button>
    </>
  );
  return (
    <PageLayout
      toolbar={toolbar}
      sidebar={hasCounts && overview.value && <RulerForm parameters={overview.value.parameters} />}
    >
      {overview.value?.design.warnings.map((warning) => (
        <Callout key={warning} tone="warning">
          {warning}
        </Callout>
      ))}
      {overview.value?.design.condition?.note && <Callout>{overview.value.design.condition.note}</Callout>}
      {hasCounts ? (
        <QueryView query={advice} loading="Measuring how much the batches share…">
          {(value) => (
            <>
              <ScoreCard advice={value} />
              <CardGrid minWidth={360}>
                <FigureCard figure={value.figure} />
                {value.cells.shared.length === cells && <SharedCells shared={value.cells.shared} />}
              </CardGrid>
            </>
          )}
        </QueryView>
      ) : (
        <Callout title="The overlap score needs counts, and these values are already normalised.">
          The Compare page can still tell whether any method does better than leaving the batches alone.
        </Callout>
      )}
      {overview.value && <DesignCards design={overview.value.design} />}
    </PageLayout>
  );
}

export default function AdvisePage() {
  return (
    <NeedsBatches>
      <Advice />
    </NeedsBatches>
  );
}
