import type { SampleRecord } from "#workbench/quality/record.ts";
import { formatNumber } from "../../ui/format.ts";
import styles from "./sample-plots.module.css";

const percent = (share: number) => `${100 * share}%`;

/** The scores of the cells above the axis, and those of the simulated doublets below it. */
export function ScoreHistograms({
  name,
  doublets,
}: {
  name: string;
  doublets: NonNullable<SampleRecord["doublets"]>;
}) {
  const { edges, cells, simulated, ticks, cut } = doublets.histogram;
  const { threshold } = doublets;
  const barsOf = (counts: readonly number[], kind: "cells" | "simulated") => {
    const fullest = Math.max(...counts);
    return counts.map((count, bin) => {
      // The root keeps the few doublets in sight beside the many single cells.
      const height = 0.48 * Math.sqrt(count / fullest);
      return (
        <rect
          key={edges[bin]}
          className={styles.bar}
          data-kind={kind}
          x={percent(edges[bin])}
          width={percent(edges[bin + 1] - edges[bin])}
          y={percent(kind === "cells" ? 0.5 - height : 0.5)}
          height={percent(height)}
        />
      );
    });
  };
  return (
    <div className={styles.frame} data-plot="histograms">
      <div className={styles.area}>
        <svg role="img" aria-label={`Doublet scores of the cells and of simulated doublets in ${name}`}>
          {cut !== undefined && (
            <rect className={styles.marked} x={percent(cut)} width={percent(1 - cut)} height="50%" />
          )}
          {barsOf(cells, "cells")}
          {barsOf(simulated, "simulated")}
          <line x2="100%" y1="50%" y2="50%" className={styles.grid} />
          {ticks.map(({ score, at }) => (
            <text key={score} x={percent(at)} y="100%" dy={13} textAnchor="middle">
              {score}
            </text>
          ))}
          {cut !== undefined && <line className={styles.cut} x1={percent(cut)} x2={percent(cut)} y2="100%" />}
        </svg>
      </div>
      <span className={styles.xLabel}>
        Doublet score
        {threshold !== undefined && `, marked from ${formatNumber(Number(threshold.toPrecision(2)))}`}
      </span>
    </div>
  );
}
