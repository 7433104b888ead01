import { scaleLog } from "d3-scale";
import { useState } from "react";
import type { SampleRecord } from "#workbench/quality/record.ts";
import { formatNumber } from "../../ui/format.ts";
import { formatTick } from "../../views/plots/axes.ts";
import { handleProps } from "./handle.ts";
import styles from "./sample-plots.module.css";

export type CallLimit = "lower" | "retain";

interface RankPlotProps {
  sample: SampleRecord;
  curve: NonNullable<SampleRecord["curve"]>;
  /** The highest rank and total of all samples, which share their axes. */
  most: { rank: number; total: number };
  /** Without it the lines stay where they are. */
  onChange?(limit: CallLimit, total: number): Promise<void>;
  /** Below this, barcodes were not read. */
  leastLower: number;
}

const percent = (share: number) => `${100 * share}%`;
const powersUpTo = (most: number) =>
  Array.from({ length: Math.floor(Math.log10(most)) + 1 }, (_, power) => 10 ** power);

/** A barcode-rank curve, with the limits of cell calling as lines to drag. */
export function RankPlot({ sample: { name, calls }, curve, most, onChange, leastLower }: RankPlotProps) {
  const [dragged, setDragged] = useState<{ limit: CallLimit; total: number }>();
  const x = scaleLog([1, 1.3 * most.rank], [0, 1]);
  const y = scaleLog([0.8, 1.6 * most.total], [0, 1]).clamp(true);
  const place = (point: number) => ({
    x: percent(x(curve.ranks[point])),
    y: percent(1 - y(curve.totals[point])),
  });

  function lineOf(limit: CallLimit, title: string, [least, greatest]: number[]) {
    const total = dragged?.limit === limit ? dragged.total : calls?.[limit];
    if (total === undefined) return null;
    const slider = onChange && {
      ...handleProps({
        at: y(total),
        isVertical: true,
        onMove: (at) =>
          setDragged({ limit, total: Math.min(Math.max(Math.round(y.invert(at)), least), greatest) }),
        async onRelease() {
          if (!dragged) return;
          await onChange(limit, total);
          setDragged((latest) => (latest === dragged ? undefined : latest));
        },
      }),
      "aria-label": `${limit === "lower" ? "Empty up to" : "Always a cell from"} in ${name}`,
      "aria-valuemin": least,
      "aria-valuemax": greatest,
      "aria-valuenow": total,
    };
    return (
      <div {...slider} className={styles.line} data-limit={limit} style={{ bottom: percent(y(total)) }}>
        <span>
          {dragged?.limit === limit && limit === "retain" ? "Cells from" : title} {formatNumber(total)}
        </span>
      </div>
    );
  }

  const isKnee = calls?.retain === calls?.knee;
  return (
    <div className={styles.frame}>
      <div className={styles.area}>
        <svg role="img" aria-label={`Barcode-rank curve of ${name}`}>
          {powersUpTo(most.total).map((total) => (
            <svg key={total} y={percent(1 - y(total))} aria-hidden="true">
              <line x2="100%" className={styles.grid} />
              <text x={-5} dy="0.32em" textAnchor="end">
                {formatTick(total)}
              </text>
            </svg>
          ))}
          {powersUpTo(most.rank).map((rank) => (
            <text key={rank} x={percent(x(rank))} y="100%" dy={13} textAnchor="middle">
              {formatTick(rank)}
            </text>
          ))}
          {curve.ranks.map((rank, point) => {
            const [from, to] = [place(Math.max(0, point - 1)), place(point)];
            const stroke = `color-mix(in srgb, var(--accent) ${percent(curve.called[point])}, var(--border-strong))`;
            return (
              <line
                key={rank}
                x1={from.x}
                y1={from.y}
                x2={to.x}
                y2={to.y}
                className={styles.curve}
                style={{ stroke }}
              />
            );
          })}
          {calls?.inflection !== undefined && (
            <circle
              className={styles.inflection}
              cx={place(curve.totals.findIndex((total) => total <= (calls.inflection ?? 0))).x}
              cy={percent(1 - y(calls.inflection))}
              r={3.5}
            >
              <title>The steepest drop, at {formatNumber(calls.inflection)} counts</title>
            </circle>
          )}
        </svg>
        {calls && lineOf("retain", isKnee ? "Knee" : "Cells from", [calls.lower + 1, most.total])}
        {calls && lineOf("lower", "Empty up to", [leastLower, (calls.retain ?? most.total) - 1])}
      </div>
      <span className={styles.yLabel}>Counts</span>
      <span className={styles.xLabel}>Barcodes, by rank</span>
    </div>
  );
}
