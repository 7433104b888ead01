import type { SampleRecord } from "#workbench/quality/record.ts";
import type { QualityOverview } from "../../features/quality/quality.engine.ts";
import { adjustQuality, sumOver } from "../../features/quality/quality.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { NumberField } from "../../ui/number-field.tsx";
import { SeriesKey } from "../../views/plots/plot-view.tsx";
import { SamplePanel, SamplePanels } from "./sample-panels.tsx";
import styles from "./sample-plots.module.css";
import { ScoreHistograms } from "./score-histograms.tsx";

const KEY = [
  { name: "Cells", color: "var(--accent)" },
  { name: "Simulated doublets", color: "var(--border-strong)" },
];

const REASONS: Record<NonNullable<SampleRecord["unscored"]>, string> = {
  "not-droplets": "nothing shows that the cells came from droplets, and sorted wells seldom hold two",
  "too-few": "that takes 100 cells, and genes that vary among them",
  declined: "it is turned off",
  deferred: "with this many cells it takes a while",
};

const percentOf = (rate: number) => formatNumber(Number((100 * rate).toPrecision(2)));

interface RateFieldProps {
  label: string;
  rate: unknown;
  placeholder: string;
  onChange(rate: number | undefined): void;
}

function RateField({ rate, onChange, ...field }: RateFieldProps) {
  return (
    <div className={styles.rate}>
      <span aria-hidden>Expected %</span>
      <NumberField
        {...field}
        hideLabel
        min={0.01}
        max={49}
        value={typeof rate === "number" ? Number((100 * rate).toPrecision(10)) : undefined}
        onChange={(percent) =>
          onChange(percent === undefined ? undefined : Number((percent / 100).toPrecision(10)))
        }
      />
    </div>
  );
}

function Unscored({ samples }: Pick<QualityOverview, "samples">) {
  return Object.entries(REASONS).map(([reason, words]) => {
    const names = samples.filter(({ unscored }) => unscored === reason).map(({ name }) => name);
    if (names.length === 0) return null;
    const where =
      names.length === samples.length
        ? ""
        : ` in ${names.length > 4 ? formatCount(names.length, "sample") : names.join(", ")}`;
    const forced =
      reason === "deferred" ? {} : Object.fromEntries(names.map((name) => [name, { doublets: true }]));
    return (
      <div key={reason} className="row wrap">
        <span className="grow muted">
          Not looked for{where}: {words}.
        </span>
        {reason !== "too-few" && (
          <Button
            variant={reason === "deferred" ? "primary" : "secondary"}
            onPress={() => adjustQuality("Looking for doublets", { samples: forced, scoreDoublets: true })}
          >
            Look for doublets
          </Button>
        )}
      </div>
    );
  });
}

export function DoubletCard({ overview }: { overview: QualityOverview }) {
  const { samples, parameters, keptDoublets, removedDoublets } = overview;
  const scored = samples.flatMap(({ name, doublets }) => (doublets ? { name, doublets } : []));
  const [flagged, cells] = [
    sumOver(scored, ({ doublets }) => doublets.flagged),
    sumOver(scored, ({ doublets }) => doublets.scored),
  ];
  const small = scored.filter(({ doublets }) => doublets.doubtsRate).length;
  const setRemoval = (removeDoublets: boolean) =>
    adjustQuality("Filtering cells", { shared: { removeDoublets } });

  return (
    <Card
      title="Doublets"
      caption={
        scored.length === 0
          ? "Two cells in one droplet can pass for a new cell type."
          : "Two cells in one droplet can pass for a new cell type. The cells most like simulated doublets are marked, up to the number expected: 0.8% per 1,000 cells on 10x. Doublets of like cells are mostly missed."
      }
    >
      {scored.length > 0 && (
        <>
          <div className="row wrap">
            <span className="grow muted" role="status">
              {formatNumber(flagged)} of {formatCount(cells, "cell")} {flagged === 1 ? "is" : "are"} marked
              {flagged > 0 && keptDoublets === 0 && ", and removed"}.
            </span>
            <SeriesKey entries={KEY} />
            <RateField
              label="Expected doublets in all samples, %"
              placeholder={scored.length > 1 ? "By size" : percentOf(scored[0].doublets.rate)}
              rate={parameters.expectedRate}
              onChange={(expectedRate) => adjustQuality("Marking doublets", { shared: { expectedRate } })}
            />
            {removedDoublets > 0 && (
              <Button onPress={() => setRemoval(false)}>
                Restore {formatCount(removedDoublets, "doublet")}
              </Button>
            )}
            {!parameters.removeDoublets && keptDoublets > 0 && (
              <Button variant="primary" onPress={() => setRemoval(true)}>
                Remove {formatCount(keptDoublets, "doublet")}
              </Button>
            )}
          </div>
          {small > 0 && (
            <Callout tone="warning">
              Hardly any doublets are expected in {formatCount(small, "small sample")}. For a subsample, or
              one hashtag of several, type the rate of the whole run.
            </Callout>
          )}
          <SamplePanels>
            {scored.map(({ name, doublets }) => (
              <SamplePanel key={name} name={name}>
                <div className="row">
                  <p className="grow">
                    <strong>{formatNumber(doublets.flagged)}</strong>{" "}
                    <span className="muted">of {formatNumber(doublets.scored)}</span>
                  </p>
                  {scored.length > 1 && (
                    <RateField
                      label={`Expected doublets in ${name}, %`}
                      placeholder={percentOf(doublets.rate)}
                      rate={parameters.samples?.[name]?.expectedRate}
                      onChange={(expectedRate) =>
                        adjustQuality("Marking doublets", { samples: { [name]: { expectedRate } } })
                      }
                    />
                  )}
                </div>
                <ScoreHistograms name={name} doublets={doublets} />
              </SamplePanel>
            ))}
          </SamplePanels>
        </>
      )}
      <Unscored samples={samples} />
    </Card>
  );
}
