import { type CSSProperties, Fragment } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { type Limit, setLimit, thresholdsOf, usePrepareState } from "../../project/prepare-state.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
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

const MEASURES: { limit: Limit; title: string; bound: string; drops: "below" | "above" }[] = [
  { limit: "minTotal", title: "Counts per cell", bound: "Least counts", drops: "below" },
  { limit: "minDetected", title: "Genes per cell", bound: "Least genes", drops: "below" },
  { limit: "maxMitoPercent", title: "Mitochondrial %", bound: "Most mitochondrial %", drops: "above" },
];

export function QualityLimits({ quality }: { quality: QualitySummary }) {
  const { cells, cellsRead, cellsId } = useProject();
  const limits = usePrepareState((state) => state.limits);
  const thresholds = thresholdsOf(quality, limits);
  const passing = useQuery([thresholds, cellsId], () => engine.prepare.passing(thresholds)).value;
  const { batches, profiles } = quality;
  const names = batches.map(({ name }) => name);
  const measures = MEASURES.flatMap((measure) => {
    const profile = profiles[measure.limit];
    return profile ? [{ ...measure, profile }] : [];
  });
  const sharedLimit = (limit: Limit) => {
    const values = new Set(names.map((name) => limits.get(name)?.[limit]));
    return values.size === 1 ? [...values][0] : undefined;
  };
  const outside = cellsRead - (passing?.byBatch.reduce((sum, count) => sum + count, 0) ?? cellsRead);
  const filter = (within?: typeof thresholds) =>
    changeProject({ title: "Filtering cells" }, () => engine.prepare.filter(within));
  const layout = {
    "--measures": measures.length,
    "--row": batches.length > 6 ? "30px" : "52px",
  } as CSSProperties;

  return (
    <>
      <div className={`${styles.actions} row wrap`}>
        <span className="grow muted" role="status">
          {cells < cellsRead
            ? `${formatNumber(cells)} of ${formatCount(cellsRead, "cell")} are kept.`
            : "All cells are kept so far."}
          {!profiles.maxMitoPercent && " No gene is named as mitochondrial."}
        </span>
        {limits.size > 0 && (
          <Button variant="quiet" onPress={() => usePrepareState.setState({ limits: new Map() })}>
            Reset limits
          </Button>
        )}
        {cells < cellsRead && <Button onPress={() => filter()}>Keep all cells</Button>}
        {passing && !passing.isApplied && outside > 0 && (
          <Button variant="primary" onPress={() => filter(thresholds)}>
            Leave out {formatCount(outside, "cell")}
          </Button>
        )}
      </div>
      <div className={styles.limits} style={layout}>
        <span />
        {measures.map(({ limit, title }) => (
          <h3 key={limit}>{title}</h3>
        ))}
        <h3 className={styles.count}>Pass</h3>

        <span className="muted">All batches</span>
        {measures.map(({ limit, bound }) => (
          <NumberField
            key={limit}
            label={`${bound} in all batches`}
            hideLabel
            placeholder={bound}
            min={0}
            value={sharedLimit(limit)}
            onChange={(value) => setLimit(names, limit, value)}
          />
        ))}
        <span />

        {batches.map(({ name, cells: size }, code) => (
          <Fragment key={name}>
            <span className="truncate" title={name}>
              {shorten(name, 22)}
            </span>
            {measures.map(({ limit, bound, drops, profile }) => (
              <LimitStrip
                key={limit}
                label={`${bound} in ${name}`}
                profile={profile}
                batch={code}
                color={categoryColor(code)}
                drops={drops}
                limit={thresholds[code][limit]}
                onChange={(value) => setLimit([name], limit, value)}
              />
            ))}
            <span className={styles.count}>
              {formatNumber(passing?.byBatch[code] ?? size)}{" "}
              <span className="muted">of {formatNumber(size)}</span>
            </span>
          </Fragment>
        ))}

        <span />
        {measures.map(({ limit, profile }) => (
          <div key={limit} className={styles.axis} aria-hidden>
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
