import { Dna, ListOrdered } from "lucide-react";
import type { ReactNode } from "react";
import type { DesignView, Subject } from "../../features/differential/differential.engine.ts";
import { type DifferentialTab, useDifferential } from "../../features/differential/differential-state.ts";
import { changeExplore, startTest } from "../../features/exploration/explore-state.ts";
import { goTo } from "../../project/navigation.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Tabs } from "../../ui/containers.tsx";
import { Callout, EmptyState, FaultCallout, Notices } from "../../ui/feedback.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import { GenesTab } from "./genes-tab.tsx";
import { GroupChoice } from "./group-choice.tsx";
import { type ContrastProps, Overview } from "./overview.tsx";
import { SamplePca, SampleTable } from "./samples-tab.tsx";

function rankByCells({ groupBy, condition }: DesignView["design"]): void {
  changeExplore({ groups: groupBy, between: condition });
  startTest({ groupBy: [condition], splitBy: groupBy === undefined ? [] : [groupBy] });
  goTo("explore");
}

function NoReplicates({ view: { design }, contrast }: ContrastProps) {
  return (
    <Card title="No valid test exists without replicates">
      <p>{contrast.skipped}</p>
      <p className="muted">
        A difference between two samples may be the condition's, or that of the two donors or preparations.
        More cells cannot tell which. If “{design.sample}” pools several donors, add a column that tells them
        apart and choose it as the sample. Otherwise you can still describe these samples, by ranking the
        genes that differ most between their cells.
      </p>
      <div className="row">
        <Button variant="primary" icon={ListOrdered} onPress={() => rankByCells(design)}>
          Rank genes, as a description
        </Button>
      </div>
    </Card>
  );
}

/** Before the test, or where there can be none. */
function Plan({ view, contrast }: ContrastProps) {
  const lacksReplicates = Math.min(...contrast.sizes) < 2;
  return (
    <>
      {lacksReplicates ? (
        <NoReplicates {...{ view, contrast }} />
      ) : view.obstacle ? (
        <FaultCallout fault={view.obstacle} />
      ) : contrast.skipped ? (
        <Callout tone="warning" title={`${contrast.condition} cannot be tested.`}>
          {contrast.skipped}
        </Callout>
      ) : (
        <Overview {...{ view, contrast }} />
      )}
      {lacksReplicates && view.groups.length > 1 && <FigureCard figure={contrast.proportions} />}
      <SampleTable {...{ view, contrast }} />
    </>
  );
}

function Result({ view, contrast, name, id }: ContrastProps & { name: string; id: number }) {
  const chosen = useDifferential();
  const { condition, tested, abundance, proportions } = contrast;
  const group = tested.find((own) => own === chosen.group) ?? tested.at(0);
  const inGroup = (show: (subject: Subject) => ReactNode) =>
    group === undefined ? (
      <EmptyState icon={Dna} title="No cell type's genes could be tested">
        The Overview says why. Larger groups of cells may help.
      </EmptyState>
    ) : (
      <>
        <GroupChoice contrast={contrast} group={group} />
        {show({ name, condition, group })}
      </>
    );
  const tabs: { title: DifferentialTab; content: ReactNode }[] = [
    { title: "Overview", content: <Overview {...{ view, contrast }} /> },
    {
      title: "Abundance",
      content: abundance ? (
        <>
          <FigureCard figure={abundance} />
          <FigureCard figure={proportions} />
        </>
      ) : (
        <Callout title="Abundance is not tested, as all cells are one group.">
          Choose a column of cell types or clusters at the left.
        </Callout>
      ),
    },
    { title: "Genes", content: inGroup((subject) => <GenesTab subject={subject} design={view.design} />) },
    {
      title: "Samples",
      content: (
        <>
          {inGroup((subject) => (
            <SamplePca subject={subject} />
          ))}
          <SampleTable {...{ view, contrast }} />
        </>
      ),
    },
  ];
  return (
    <Tabs
      // Another result has other groups and genes, so nothing that was loaded for this one may stay.
      key={`${id} ${condition}`}
      label="Views of the result"
      tabs={tabs}
      selected={chosen.tab}
      onSelect={(title) => useDifferential.setState({ tab: tabs.find((tab) => tab.title === title)?.title })}
      actions={<span className="muted small truncate">{`${condition} against ${view.design.baseline}`}</span>}
    />
  );
}

export function ResultView({ view, contrast }: ContrastProps) {
  const { kept, warnings } = view;
  return (
    <>
      {kept && kept.outOfDate.length > 0 && (
        <Callout tone="warning" title="This test is out of date.">
          {kept.outOfDate.join(" ")}
        </Callout>
      )}
      <Notices notices={warnings} />
      {kept && !contrast.skipped ? (
        <Result {...{ view, contrast, ...kept }} />
      ) : (
        <Plan {...{ view, contrast }} />
      )}
    </>
  );
}
