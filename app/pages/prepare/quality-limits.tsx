import { type CSSProperties, Fragment } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { adjustQuality, sumOver } from "../../features/quality/quality.ts";
import { type Limit, setLimit, thresholdsOf, usePrepareState } from "../../project/prepare-state.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Notices } from "../../ui/feedback.tsx";
import { formatCount, formatNumber, shorten } from "../../ui/format.ts";
import { NumberField } from "../../ui/number-field.tsx";
import { categoryColor } from "../../views/embedding/palette.ts";
import { formatTick } from "../../views/plots/axes.ts";
import { LimitStrip } from "./limit-strip.tsx";
import type { QualitySummary } from "./prepare.engine.ts";
import styles from "./prepare.module.css";
import { scaleOf, ticksOf } from "./profile-scale.ts";

const MEASURES: { figure: keyof QualitySummary["profiles"]; title: string; lower?: Limit; upper: Limit }[] = [
  { figure: "total", title: "Counts per cell", lower: "minTotal", upper: "maxTotal" },
  { figure: "detected", title: "Genes per cell", lower: "minDetected", upper: "maxDetected" },
  { figure: "mitoPercent", title: "Mitochondrial %", upper: "maxMitoPercent" },
];

const BOUNDS: Record<Limit, string> = {
  minTotal: "Minimum counts",
  maxTotal: "Maximum counts",
  minDetected: "Minimum genes",
  maxDetected: "Maximum genes",
  maxMitoPercent: "Maximum mitochondrial %",
};

export function QualityLimits({ quality }: { quality: QualitySummary }) {
  const { cellsId, qualityId } = useProject();
  const { limits, qualityParameters } = usePrepareState();
  const thresholds = thresholdsOf(quality, limits);
  const passing = useQuery([thresholds, quality.samples, cellsId, qualityId], () =>
    engine.prepare.passing(thresholds),
  ).value;
  const { samples, profiles } = quality;
  const names = samples.map(({ name }) => name);
  const measures = MEASURES.flatMap((measure) => {
    const profile = profiles[measure.figure];
    return profile ? [{ ...measure, profile }] : [];
  });
  const sharedLimit = (limit: Limit) => {
    const values = new Set(names.map((name) => limits.get(name)?.[limit]));
    return values.size === 1 ? [...values][0] : undefined;
  };
  const stripLimit = (limit: Limit, code: number) => ({
    label: `${BOUNDS[limit]} in ${names[code]}`,
    value: thresholds[code][limit],
    onChange: (value: number | undefined) => setLimit([names[code]], limit, value),
  });

  function apply() {
    // A limit that all samples share holds for those that are added later too.
    const shared = Object.fromEntries(
      (Object.keys(BOUNDS) as Limit[]).map((limit) => [limit, sharedLimit(limit)]),
    );
    const ownOf = (name: string) =>
      Object.entries(limits.get(name) ?? {}).filter(([limit]) => shared[limit] === undefined);
    void adjustQuality("Filtering cells", {
      shared: {
        ...shared,
        nMads: qualityParameters.nMads,
        mitoGenes: qualityParameters.mitoGenes,
        filterCells: true,
      },
      samples: Object.fromEntries(names.map((name) => [name, Object.fromEntries(ownOf(name))])),
      replacesFilter: true,
    });
  }
  const cells = sumOver(samples, ({ cells }) => cells);
  const layout = {
    "--measures": measures.length,
    "--row": samples.length > 6 ? "30px" : "52px",
  } as CSSProperties;

  return (
    <>
      <div className={`${styles.actions} row wrap`}>
        <span className="grow muted" role="status">
          {passing?.leftOut
            ? `${formatNumber(cells - passing.leftOut)} of ${formatCount(cells, "cell")} are kept.`
            : "No cell is left out by these limits so far."}
          {!profiles.mitoPercent && " No gene is known as mitochondrial."}
        </span>
        {limits.size > 0 && (
          <Button variant="quiet" onPress={() => usePrepareState.setState({ limits: new Map() })}>
            Reset limits
          </Button>
        )}
        {passing && passing.leftOut > 0 && (
          <Button
            onPress={() =>
              adjustQuality("Filtering cells", { shared: { filterCells: false }, replacesFilter: true })
            }
          >
            Restore {formatCount(passing.leftOut, "cell")}
          </Button>
        )}
        {passing && !passing.isApplied && passing.outside > 0 && (
          <Button variant="primary" onPress={apply}>
            Leave out {formatCount(passing.outside, "cell")}
          </Button>
        )}
      </div>
      <div className={styles.limits} style={layout}>
        <span />
        {measures.map(({ title }) => (
          <h3 key={title}>{title}</h3>
        ))}
        <h3 className={styles.count}>Pass</h3>

        <span className="muted">All samples</span>
        {measures.map(({ title, lower, upper }) => (
          <div key={title} className={styles.bounds}>
            {[lower ?? [], upper].flat().map((limit) => (
              <NumberField
                key={limit}
                label={`${BOUNDS[limit]} in all samples`}
                hideLabel
                placeholder={limit === lower ? "Minimum" : "Maximum"}
                min={0}
                value={sharedLimit(limit)}
                onChange={(value) => setLimit(names, limit, value)}
              />
            ))}
          </div>
        ))}
        <span />

        {samples.map(({ name, cells: size }, code) => (
          <Fragment key={name}>
            <span className="truncate" title={name}>
              {shorten(name, 22)}
            </span>
            {measures.map(({ title, lower, upper, profile }) => (
              <LimitStrip
                key={title}
                profile={profile}
                sample={code}
                color={categoryColor(code)}
                lower={lower && stripLimit(lower, code)}
                upper={stripLimit(upper, code)}
              />
            ))}
            <span className={styles.count}>
              {formatNumber(passing?.bySample[code] ?? size)}{" "}
              <span className="muted">of {formatNumber(size)}</span>
            </span>
          </Fragment>
        ))}

        <span />
        {measures.map(({ title, profile }) => (
          <div key={title} className={styles.axis} aria-hidden>
            {ticksOf(profile).map((tick) => (
              <span key={tick} style={{ left: `${100 * scaleOf(profile)(tick)}%` }}>
                {formatTick(tick)}
              </span>
            ))}
          </div>
        ))}
        <span />
      </div>
      <Notices notices={quality.notices} />
    </>
  );
}
