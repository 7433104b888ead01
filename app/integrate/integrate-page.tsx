import { ArrowRight } from "lucide-react";
import { openComparison } from "../compare/comparison.ts";
import { useViewLink } from "../embedding/view-link.ts";
import { QueryView } from "../engine/query-view.tsx";
import { ColorSection } from "../project/color-section.tsx";
import { useProject } from "../project/project-store.ts";
import { useColoring } from "../project/use-coloring.ts";
import { baselineOf, UNCORRECTED, useSelectedRun } from "../project/view-settings.ts";
import { goTo } from "../shell/navigation.ts";
import { PageLayout } from "../shell/page-layout.tsx";
import { Button } from "../ui/button.tsx";
import { Card } from "../ui/containers.tsx";
import { BeforeAfter } from "./before-after.tsx";
import type { MethodSummary } from "./integrate.engine.ts";
import { useIntegration, useMethods } from "./integration.ts";
import { MethodCards } from "./method-cards.tsx";
import { RunDetails } from "./run-details.tsx";
import { RunDrawer } from "./run-drawer.tsx";
import { RunForm } from "./run-form.tsx";
import { RunList } from "./run-list.tsx";
import { ViewToolbar } from "./view-toolbar.tsx";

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

  const fitting = run?.method === UNCORRECTED ? undefined : (baselineOf(project, run) ?? baselineOf(project));
  const baseline = watched ? watched.baseline : fitting?.name;
  const method = methods.find(({ id }) => id === run?.method);
  const inspector = (
    <>
      <ColorSection colors={colors} run={run} />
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
