import { type PlotOptions, plot } from "@observablehq/plot";
import { useEffect } from "react";
import { Swatch } from "../embedding/legend.tsx";
import { LongName } from "../ui/long-name.tsx";
import { useSize } from "../ui/use-size.ts";
import styles from "./figures.module.css";

interface PlotViewProps {
  label: string;
  /** The plot at a given width. It is drawn again whenever this is a new function. */
  options(width: number): PlotOptions;
}

/** An Observable Plot in the app's style, as wide as its parent. */
export function PlotView({ label, options }: PlotViewProps) {
  const [ref, { width }] = useSize();
  useEffect(() => {
    if (width === 0) return;
    const svg = plot({ width, ...options(width), figure: false });
    // Plot names its groups with aria-label, which ARIA forbids on elements without a role.
    for (const group of svg.querySelectorAll("[aria-label]")) {
      group.setAttribute("data-mark", group.getAttribute("aria-label") ?? "");
      group.removeAttribute("aria-label");
    }
    svg.setAttribute("role", "img");
    svg.setAttribute("aria-label", label);
    ref.current?.replaceChildren(svg);
  }, [ref, label, options, width]);
  return <div ref={ref} className={styles.plot} />;
}

export interface KeyEntry {
  name: string;
  color: string;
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
