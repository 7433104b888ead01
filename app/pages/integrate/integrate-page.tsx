import { ArrowRight } from "lucide-react";
import { QueryView } from "../../engine/query-view.tsx";
import { ColorSection } from "../../features/cells/color-section.tsx";
import { useColoring } from "../../features/cells/use-coloring.ts";
import { openComparison } from "../../features/comparison/comparison.ts";
import type { MethodSummary } from "../../features/integration/integrate.engine.ts";
import { useIntegration, useMethods } from "../../features/integration/integration.ts";
import { MethodCards } from "../../features/integration/method-cards.tsx";
import { QualitySection } from "../../features/quality/quality-section.tsx";
import { ViewToolbar } from "../../features/runs/view-toolbar.tsx";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import { UNCORRECTED, useSelectedRun } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import { useViewLink } from "../../views/embedding/view-link.ts";
import { BeforeAfter } from "./before-after.tsx";
import { RunDetails } from "./run-details.tsx";
import { RunDrawer } from "./run-drawer.tsx";
import { RunForm } from "./run-form.tsx";
import { RunList } from "./run-list.tsx";

function Workspace({ methods }: { methods: readonly MethodSummary[] }) {
  const project = useProject();
  const watched = useIntegration(({ pending, isWatching }) => (isWatching ? pending : undefined));
  const selected = useSelectedRun();
  const run = watched ? project.runs.find(({ name }) => name === watched.name) : selected;
  const name = watched?.name ?? run?.name;
  const colors = useColoring(run);
  const link = useViewLink();

  const sidebar = (
    <>
      <RunList shown={name} />
      <RunForm methods={methods} />
    </>
  );
  if (name === undefined) {
    return (
      <PageLayout sidebar={sidebar}>
        <Card
          title="Choose a method"
          caption="None is best on all data. Each runs without any setting, and every run is kept to compare. Drawing the cells adds to these times."
          actions={
            project.batches.length > 1 && <Button onPress={openComparison}>Find the best method</Button>
          }
        >
          <MethodCards methods={methods} />
        </Card>
      </PageLayout>
    );
  }

  const fitting =
    run?.method === UNCORRECTED ? undefined : (project.uncorrectedByRun.get(name) ?? project.uncorrected);
  const baseline = watched ? watched.baseline : fitting;
  const method = methods.find(({ id }) => id === run?.method);
  const inspector = (
    <>
      <ColorSection colors={colors} run={run} />
      {run && <QualitySection run={run} />}
      {run && <RunDetails run={run} method={method} />}
    </>
  );
  const toolbar = (
    <ViewToolbar link={link} run={run} baseline={baseline}>
      <Button isDisabled={!run} onPress={() => goTo("explore")}>
        Explore it
        <ArrowRight aria-hidden />
      </Button>
    </ViewToolbar>
  );
  return (
    <PageLayout sidebar={sidebar} inspector={inspector} toolbar={toolbar}>
      <BeforeAfter baseline={baseline} name={name} run={run} colors={colors} link={link} />
      {run && <RunDrawer run={run} method={method} />}
    </PageLayout>
  );
}

export default function IntegratePage() {
  return <QueryView query={useMethods()}>{(methods) => <Workspace methods={methods} />}</QueryView>;
}
