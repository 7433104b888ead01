import { type PlotOptions, plot } from "@observablehq/plot";
import { useEffect } from "react";
import { Swatch } from "../embedding/legend.tsx";
import { categoryColor } from "../embedding/palette.ts";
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

/** The colours of a plot's series, which take the palette in order. One series needs no key. */
export function SeriesKey({ names }: { names: readonly string[] }) {
  if (names.length < 2) return null;
  return (
    <ul className={styles.key}>
      {names.map((name, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: names may repeat
        <li key={index} title={name}>
          <Swatch color={categoryColor(index)} />
          <span className="truncate">{name}</span>
        </li>
      ))}
    </ul>
  );
}
