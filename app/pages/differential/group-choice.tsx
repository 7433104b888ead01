import { ToggleButton, ToggleButtonGroup } from "react-aria-components";
import type { ContrastView } from "../../features/differential/differential.engine.ts";
import { useDifferential } from "../../features/differential/differential-state.ts";
import { formatNumber, shorten } from "../../ui/format.ts";
import { categoryColor } from "../../views/embedding/palette.ts";
import styles from "./differential.module.css";

/** Bars to both sides of a middle, in the volcano's colours. */
export function HitBars({ lower, higher, most }: { lower: number; higher: number; most: number }) {
  return (
    <span className={styles.hitBars} role="img" aria-label={`${lower} lower, ${higher} higher`}>
      {[lower, higher].map((count, side) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: the sides are fixed
        <span key={side}>
          <i style={{ width: `calc((100% - 44px) * ${count / most})`, background: categoryColor(side) }} />
          {formatNumber(count)}
        </span>
      ))}
    </span>
  );
}

/** The cell types whose genes were tested, with their hits. */
export function GroupChoice({
  contrast: { tested, groups },
  group,
}: {
  contrast: ContrastView;
  group: string;
}) {
  return (
    <ToggleButtonGroup aria-label="Cell type" className={styles.groups} selectedKeys={[group]}>
      {tested.map((name) => {
        const { lower = 0, higher = 0 } = groups.find((own) => own.group === name)?.genes ?? {};
        return (
          <ToggleButton
            key={name}
            id={name}
            aria-label={`${name}: ${lower} lower, ${higher} higher`}
            onPress={() => useDifferential.setState({ group: name })}
          >
            <strong>{shorten(name, 28)}</strong>
            <span className="muted small numeric">
              ↓{formatNumber(lower)} ↑{formatNumber(higher)}
            </span>
          </ToggleButton>
        );
      })}
    </ToggleButtonGroup>
  );
}
