import { goTo } from "../../project/navigation.ts";
import { Button } from "../../ui/button.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { sumOver, useQualityOverview } from "./quality.ts";

/** Says that samples came with their empty droplets, and what became of those. */
export function CalledCellsNote() {
  const raw = useQualityOverview().value?.samples.filter(({ curve, saved }) => curve && !saved) ?? [];
  if (raw.length === 0) return null;
  const cells = sumOver(raw, ({ barcodes, removed }) => barcodes - removed.empty);
  const doubtful = raw.filter(({ calls, warnings }) => !calls || warnings.length > 0);
  return (
    <Callout
      tone={doubtful.length > 0 ? "warning" : "info"}
      title={`${formatCount(raw.length, "sample")} came with empty droplets: ${formatCount(cells, "cell")} among ${formatCount(
        sumOver(raw, ({ barcodes }) => barcodes),
        "barcode",
      )}.`}
    >
      <div className="row wrap">
        <p className="grow">
          {doubtful.length > 0
            ? `Check ${doubtful.map(({ name }) => name).join(", ")} before you go on.`
            : "The empty ones are left out. Damaged cells and doublets are still in."}
        </p>
        <Button onPress={() => goTo("prepare")}>Review the cells</Button>
      </div>
    </Callout>
  );
}
