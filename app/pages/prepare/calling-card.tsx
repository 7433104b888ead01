import type { SampleRecord } from "#workbench/quality/record.ts";
import type { QualityOverview } from "../../features/quality/quality.engine.ts";
import { adjustQuality, sumOver } from "../../features/quality/quality.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { noticeWithSettings } from "../../ui/read-choices.ts";
import { SeriesKey } from "../../views/plots/plot-view.tsx";
import { RankPlot } from "./rank-plot.tsx";
import { SamplePanel, SamplePanels } from "./sample-panels.tsx";

const KEY = [
  { name: "Cells", color: "var(--accent)" },
  { name: "Empty droplets", color: "var(--border-strong)" },
];

function change(samples: readonly SampleRecord[], values: Record<string, unknown>): Promise<void> {
  return adjustQuality("Calling cells", {
    samples: Object.fromEntries(samples.map(({ name }) => [name, values])),
    replacesFilter: true,
  });
}

function describeCalls({ calls, barcodes, removed }: SampleRecord): string {
  if (!calls) return `Not called: ${formatCount(barcodes - removed.empty, "barcode")} count as cells.`;
  const above = calls.retain === calls.knee ? "above the knee" : "above the line";
  return `${formatNumber(calls.cells - calls.wonByTest)} ${above}, ${formatNumber(calls.wonByTest)} by the test.`;
}

/** Each unfiltered sample's barcode-rank curve. */
export function CallingCard({
  overview: { samples, parameters, leastLower },
}: {
  overview: QualityOverview;
}) {
  const raw = samples.flatMap(({ curve, ...sample }) => (curve ? { ...sample, curve } : []));
  if (raw.length === 0) return null;
  const most = {
    rank: Math.max(...raw.flatMap(({ curve }) => curve.ranks.slice(-1)), 2),
    total: Math.max(...raw.map(({ curve }) => curve.totals[0]), 2),
  };
  const open = raw.filter(({ saved }) => !saved?.calls);
  const uncalled = open.filter(({ calls }) => !calls);
  const cells = sumOver(raw, ({ barcodes, removed }) => barcodes - removed.empty);

  return (
    <Card
      title="Cells and empty droplets"
      caption={`Barcodes above the knee are cells. Between the lines, those whose RNA differs from that of the empty droplets are cells too. ${open.length > 0 ? "Drag a line to move it." : "This project was saved without its empty droplets."}`}
    >
      <div className="row wrap">
        <span className="grow muted" role="status">
          {formatCount(cells, "cell")} among{" "}
          {formatCount(
            sumOver(raw, ({ barcodes }) => barcodes),
            "barcode",
          )}
          .
        </span>
        <SeriesKey entries={KEY} />
        {uncalled.length > 1 && (
          <Button variant="primary" onPress={() => change(uncalled, { callCells: undefined })}>
            Call the cells of {formatCount(uncalled.length, "sample")}
          </Button>
        )}
      </div>
      <SamplePanels showsAll={raw.some(({ calls, warnings }) => !calls || warnings.length > 0)}>
        {raw.map((sample) => {
          const { name, curve, calls, barcodes, removed, warnings } = sample;
          const own = parameters.samples?.[name] ?? {};
          const isOpen = open.includes(sample);
          const actions = isOpen && (
            <>
              {calls && (own.lower ?? own.retain) !== undefined && (
                <Button
                  variant="quiet"
                  size="small"
                  aria-label={`Reset the lines of ${name}`}
                  onPress={() => change([sample], { lower: undefined, retain: undefined })}
                >
                  Reset
                </Button>
              )}
              <Button
                variant={calls ? "quiet" : "primary"}
                size="small"
                aria-label={`${calls ? "Undo cell calling" : "Call cells"} in ${name}`}
                onPress={() => change([sample], { callCells: calls ? false : undefined })}
              >
                {calls ? "Undo" : "Call cells"}
              </Button>
            </>
          );
          return (
            <SamplePanel key={name} name={name} actions={actions}>
              <p>
                <strong>{formatCount(barcodes - removed.empty, "cell")}</strong>{" "}
                <span className="muted">of {formatCount(barcodes, "barcode")}</span>
              </p>
              <RankPlot
                {...{ sample, curve, most, leastLower }}
                onChange={isOpen ? (limit, total) => change([sample], { [limit]: total }) : undefined}
              />
              <p className="muted small">{describeCalls(sample)}</p>
              {warnings.map((warning) => (
                <Callout key={warning} tone="warning">
                  {noticeWithSettings(warning)}
                </Callout>
              ))}
            </SamplePanel>
          );
        })}
      </SamplePanels>
    </Card>
  );
}
