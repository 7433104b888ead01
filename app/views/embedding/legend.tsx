import { ListBox, ListBoxItem } from "react-aria-components";
import { Button } from "../../ui/button.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import type { CategoryColoring, Coloring, NumberColoring } from "./coloring.ts";
import styles from "./embedding.module.css";
import type { Ramp } from "./palette.ts";

interface Isolation {
  /** The levels that are singled out; none means all. `highlightOf` turns them into a highlight. */
  isolated: ReadonlySet<string>;
  onIsolate(levels: ReadonlySet<string>): void;
}

export const MAX_LEVELS = 200;
const RAMP_STOPS = 12;

export function Legend({ coloring, ...isolation }: Isolation & { coloring: Coloring }) {
  if (coloring.type === "category") return <CategoryLegend coloring={coloring} {...isolation} />;
  return <RampLegend {...coloring} />;
}

function CategoryLegend({ coloring, isolated, onIsolate }: Isolation & { coloring: CategoryColoring }) {
  const { name, levels, swatches, sizes } = coloring;
  const groups = levels.map((id, code) => ({ id, code })).filter(({ code }) => sizes[code] > 0);
  return (
    <div>
      <ListBox
        aria-label={`Groups of ${name}`}
        className={styles.legend}
        data-isolating={isolated.size > 0 || undefined}
        selectionMode="multiple"
        selectedKeys={groups.filter(({ id }) => isolated.has(id)).map(({ code }) => code)}
        onSelectionChange={(keys) =>
          onIsolate(new Set(levels.filter((_, code) => keys !== "all" && keys.has(code))))
        }
      >
        {groups.slice(0, MAX_LEVELS).map(({ id, code }) => (
          <ListBoxItem key={code} id={code} textValue={id || "blank"} className={styles.group}>
            <Swatch color={swatches[code]} />
            <LongName name={id} />
            <span className="muted small numeric">{formatNumber(sizes[code])}</span>
          </ListBoxItem>
        ))}
      </ListBox>
      <div className={styles.legendFoot}>
        <span className="grow muted small">
          {groups.length > MAX_LEVELS
            ? `And ${formatCount(groups.length - MAX_LEVELS, "more group")}.`
            : isolated.size === 0 && "Click groups to isolate them."}
        </span>
        {isolated.size > 0 && (
          <Button variant="quiet" size="small" onPress={() => onIsolate(new Set())}>
            Show all
          </Button>
        )}
      </div>
    </div>
  );
}

export function Swatch({ color }: { color: string }) {
  return <span className={styles.swatch} style={{ background: color }} />;
}

function gradientOf(ramp: Ramp): string {
  const stops = Array.from({ length: RAMP_STOPS }, (_, stop) => ramp(stop / (RAMP_STOPS - 1)));
  return `linear-gradient(to right, ${stops.join(", ")})`;
}

export function RampLegend({
  name,
  domain: [low, high],
  ramp,
}: Pick<NumberColoring, "name" | "domain" | "ramp">) {
  return (
    <div
      className={styles.ramp}
      role="img"
      aria-label={`${name}, from ${formatNumber(low)} to ${formatNumber(high)}`}
    >
      <div style={{ background: gradientOf(ramp) }} />
      <span>{formatNumber(low)}</span>
      <span className="truncate" title={name}>
        {name}
      </span>
      <span>{formatNumber(high)}</span>
    </div>
  );
}
