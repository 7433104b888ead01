import type { PlotOptions } from "@observablehq/plot";
import { useEffect, useEffectEvent } from "react";
import { LongName } from "../../ui/long-name.tsx";
import { useSize } from "../../ui/use-size.ts";
import { Swatch } from "../embedding/legend.tsx";
import { drawPlot, type KeyEntry } from "./plot-figure.ts";
import styles from "./plots.module.css";

interface PlotViewProps {
  label: string;
  /** The plot at a given width. It is drawn again whenever this is a new function. */
  options(width: number): PlotOptions;
  /** Hears the `name` of the point whose tip is showing when the plot is clicked. */
  onPick?(name: string): void;
}

/** An Observable Plot in the app's style, as wide as its parent. */
export function PlotView({ label, options, onPick }: PlotViewProps) {
  const [ref, { width }] = useSize();
  const pick = useEffectEvent((name: string) => onPick?.(name));
  const picks = onPick !== undefined;
  useEffect(() => {
    if (width === 0) return;
    const svg = drawPlot({ width, ...options(width) });
    // Plot would pin the tip on a press, and the next press would only release it.
    if (picks) svg.addEventListener("pointerdown", (event) => event.stopImmediatePropagation(), true);
    svg.addEventListener("click", () => svg.value?.name && pick(svg.value.name));
    svg.setAttribute("role", "img");
    svg.setAttribute("aria-label", label);
    ref.current?.replaceChildren(svg);
  }, [ref, label, options, width, picks]);
  return <div ref={ref} className={styles.plot} />;
}

/** What a plot's colours stand for. One series needs no key. */
export function SeriesKey({ entries }: { entries: readonly KeyEntry[] }) {
  if (entries.length < 2) return null;
  return (
    <ul className={styles.key}>
      {entries.map(({ name, color }) => (
        <li key={name + color}>
          <Swatch color={color} />
          <LongName name={name} />
        </li>
      ))}
    </ul>
  );
}
