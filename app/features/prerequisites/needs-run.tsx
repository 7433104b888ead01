import { Combine } from "lucide-react";
import type { ReactNode } from "react";
import { useJobs } from "../../engine/jobs.ts";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState, Loading } from "../../ui/feedback.tsx";
import { openComparison } from "../comparison/comparison.ts";

/** Stands in for whatever needs a run, and leads to one. @param children - What there will be to see. */
export function NeedsRun({ children }: { children: ReactNode }) {
  const canCompare = useProject().batches.length > 1;
  const working = useJobs(({ jobs }) => jobs.at(0)?.title);
  if (working) return <Loading>{working}…</Loading>;
  const action = (
    <div className="row">
      {canCompare && (
        <Button variant="primary" onPress={openComparison}>
          Find the best method
        </Button>
      )}
      <Button variant={canCompare ? undefined : "primary"} onPress={() => goTo("integrate")}>
        Choose a method
      </Button>
    </div>
  );
  return (
    <EmptyState icon={Combine} title="Integrate the cells first" action={action}>
      {children}
    </EmptyState>
  );
}
