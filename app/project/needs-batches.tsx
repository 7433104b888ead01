import { Layers } from "lucide-react";
import type { ReactNode } from "react";
import { goTo } from "../shell/navigation.ts";
import { PageLayout } from "../shell/page-layout.tsx";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/feedback.tsx";
import { useProject } from "./project-store.ts";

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
