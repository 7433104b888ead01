import type { ReactNode } from "react";
import { useProject } from "../../project/project-store.ts";
import { Callout } from "../../ui/feedback.tsx";

/** Says why a run is out of date, and nothing if it is current. */
export function OutOfDate({ run, children }: { run: string; children?: ReactNode }) {
  const reasons = useProject().runs.find(({ name }) => name === run)?.outOfDate ?? [];
  if (reasons.length === 0) return null;
  return (
    <Callout tone="warning" title={`${run} is out of date.`}>
      <p>{reasons.join(" ")}</p>
      {children}
    </Callout>
  );
}
