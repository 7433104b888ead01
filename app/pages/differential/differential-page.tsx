import { Diff } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import {
  useDesignVersion,
  useDifferential,
  useKeptTests,
} from "../../features/differential/differential-state.ts";
import { useOverview } from "../../features/exploration/explore-state.ts";
import { goTo } from "../../project/navigation.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import { DesignSidebar } from "./design-sidebar.tsx";
import { ResultToolbar } from "./result-toolbar.tsx";
import { ResultView } from "./result-view.tsx";

export default function DifferentialPage() {
  const version = useDesignVersion();
  const chosen = useDifferential();
  const overview = useOverview();
  const tests = useKeptTests().value ?? [];
  const form = useQuery(
    [version, chosen.design],
    async () => (await engine.differential.form(chosen.design)) ?? null,
  );
  const design = form.value?.design;
  const view = useQuery(design && [version, design], async () => design && engine.differential.view(design));
  const contrasts = view.value?.contrasts ?? [];
  const contrast =
    contrasts.find(({ condition }) => condition === chosen.condition) ??
    contrasts.find(({ skipped }) => !skipped) ??
    contrasts.at(0);

  const noCondition = (
    <EmptyState
      icon={Diff}
      title="Which samples are treated, and which are controls?"
      action={<Button onPress={() => goTo("data")}>Give the samples their conditions</Button>}
    >
      This page tests which cell types and genes differ between conditions. Choose the column that holds the
      condition at the left, or add one on the Data page.
    </EmptyState>
  );
  return (
    <PageLayout
      sidebar={
        <DesignSidebar
          form={form.value ?? undefined}
          groupings={overview.value?.groupings ?? []}
          view={view.value}
          isLoading={form.isLoading || view.isLoading}
        />
      }
      toolbar={
        (tests.length > 0 || contrasts.length > 1) && (
          <ResultToolbar {...{ tests, contrast }} view={view.value} />
        )
      }
    >
      <QueryView query={form}>
        {(known) =>
          known ? (
            <QueryView query={view}>
              {(value) => value && contrast && <ResultView view={value} contrast={contrast} />}
            </QueryView>
          ) : (
            noCondition
          )
        }
      </QueryView>
    </PageLayout>
  );
}
