import { Layers } from "lucide-react";
import type { ReactNode } from "react";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";

/** Stands in for a page that has nothing to say about a single batch. */
export function NeedsBatches({ children }: { children: ReactNode }) {
  if (useProject().batches.length > 1) return children;
  return (
    <PageLayout>
      <EmptyState
        icon={Layers}
        title="All cells are in one batch"
        action={<Button onPress={() => goTo("data")}>Go to Data</Button>}
      >
        Choose the batch column, or add more samples.
      </EmptyState>
    </PageLayout>
  );
}
