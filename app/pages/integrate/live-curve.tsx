import { useMemo } from "react";
import type { Curve } from "#compute/monitor.ts";
import { ViewPanel } from "../../views/embedding/view-panel.tsx";
import { FigureView } from "../../views/figures/figure-view.tsx";
import styles from "./integrate.module.css";

/** Stands in for a run's cells while its model trains. */
export function LiveCurve({ curve, run }: { curve: Curve; run: string }) {
  const figure = useMemo(() => ({ kind: "lines" as const, ...curve }), [curve]);
  return (
    <ViewPanel title={curve.title} detail={run}>
      <div className={styles.liveCurve}>
        <FigureView figure={figure} height={320} />
        <p className="muted">{curve.caption}</p>
      </div>
    </ViewPanel>
  );
}
