import { dot, line, link, type PlotOptions, text } from "@observablehq/plot";
import { useCallback } from "react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { LongName } from "../../ui/long-name.tsx";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import { plotPicture } from "../../views/pictures/picture.ts";
import { fitted, numberAxis, PLOT_FRAME } from "../../views/plots/axes.ts";
import { PlotView } from "../../views/plots/plot-view.tsx";
import { HALO } from "../../views/plots/series-plots.ts";
import type { FactorSummary, LoadingPanel } from "./factors.engine.ts";
import styles from "./integrate.module.css";

/** The names stand in a column, as the top genes lie too close together to carry them. */
const NAME_ROWS = 16;
const NAME_COLUMN = 0.6;
const LEAST_NAME_ROOM = 84;
const MARGINS = { marginTop: 8, marginRight: 10, marginLeft: 36 };

function panelPlot({ loadings, named }: LoadingPanel, width: number): PlotOptions {
  const genes = loadings.length;
  const top = Math.max(loadings[genes - 1], Number.MIN_VALUE);
  const low = Math.min(0, loadings[0]);
  const nameRoom = Math.max(
    LEAST_NAME_ROOM,
    NAME_COLUMN * (width - MARGINS.marginLeft - MARGINS.marginRight),
  );
  const points = named.map(({ name, rank }, row) => ({
    name: fitted(name, nameRoom),
    rank,
    loading: loadings[rank - 1],
    nameY: top - (row * (top - low)) / NAME_ROWS,
  }));
  const nameX = genes * NAME_COLUMN;
  return {
    ...PLOT_FRAME,
    height: 218,
    ...MARGINS,
    x: { ...numberAxis("Gene rank", "x"), domain: [0, genes], ticks: 3 },
    y: { ...numberAxis("", "y"), label: null, domain: [low, top], nice: false, grid: false, ticks: 4 },
    marks: [
      link(points, {
        x1: nameX,
        y1: "nameY",
        x2: "rank",
        y2: "loading",
        stroke: "var(--border-strong)",
        strokeWidth: 0.6,
      }),
      line(loadings, { x: (_, at) => at + 1, y: (loading) => loading, stroke: "var(--text-muted)" }),
      dot(points, { x: "rank", y: "loading", fill: "var(--accent)", r: 2.2 }),
      text(points, { ...HALO, x: nameX, y: "nameY", text: "name", textAnchor: "end", dx: -3, fontSize: 10 }),
    ],
  };
}

function Panel({ panel }: { panel: LoadingPanel }) {
  const options = useCallback((width: number) => panelPlot(panel, width), [panel]);
  const names = panel.named.map(({ name }) => name).join(", ") || "no gene is named";
  return (
    <section className={styles.loadings} aria-label={panel.title}>
      <div className="row">
        <h3 className="grow">
          <LongName name={panel.title} />
        </h3>
        <SaveFigureButton
          name={panel.title}
          make={() => plotPicture({ title: panel.title, caption: "" }, options)}
        />
      </div>
      <PlotView label={`Loadings by rank: ${names}`} options={options} />
    </section>
  );
}

/** Every gene's loading on one factor against its rank: LIGER's gene loading plot. */
export function LoadingPlot({ run, factor: { index, part } }: { run: RunSummary; factor: FactorSummary }) {
  const panels = useQuery([run.embeddingId, index, part], () => engine.factors.panels(run.name, index, part));
  return (
    <QueryView query={panels}>
      {(value) => value.map((panel) => <Panel key={panel.title} panel={panel} />)}
    </QueryView>
  );
}
