import { Button } from "../../ui/button.tsx";
import { formatCount } from "../../ui/format.ts";
import { restoreCells, useQualityOverview } from "./quality.ts";

/** What was removed by hand, each with a button that brings it back. */
export function RemovedCells() {
  const removals = useQualityOverview().value?.removedByHand ?? [];
  return removals.map(({ name, cells }) => (
    <div key={name} className="row small">
      <span className="grow" title={name}>
        {name} <span className="muted">{formatCount(cells, "cell")} removed</span>
      </span>
      <Button size="small" aria-label={`Restore ${name}`} onPress={() => restoreCells(name)}>
        Restore
      </Button>
    </div>
  ));
}
