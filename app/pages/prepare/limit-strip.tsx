import { useId } from "react";
import type { QualityProfile } from "#workbench/prepare/figures.ts";
import { formatNumber } from "../../ui/format.ts";
import { handleProps } from "./handle.ts";
import styles from "./prepare.module.css";
import { scaleOf } from "./profile-scale.ts";

export interface StripLimit {
  label: string;
  value: number | undefined;
  onChange(limit: number | undefined): void;
}

interface LimitStripProps {
  profile: QualityProfile;
  sample: number;
  color: string;
  /** Beside a lower limit, the upper one is not set while it rests at the strip's end. */
  lower?: StripLimit;
  upper: StripLimit;
}

/** A violin in a 1 × 2 box. */
function outlineOf(densities: readonly number[]): string {
  const side = (sign: number) =>
    densities.map((density, bin) => `${(bin + 0.5) / densities.length},${1 + sign * density * 0.86}`);
  return [...side(-1), ...side(1).reverse()].join(" ");
}

interface LimitHandleProps extends Omit<StripLimit, "onChange"> {
  profile: QualityProfile;
  at: number;
  /** The part of the strip in which a press moves this handle. */
  reach: readonly [number, number];
  onMove(at: number): void;
}

function LimitHandle({ label, value, profile, at, reach, onMove }: LimitHandleProps) {
  const [least, most] = profile.domain;
  const percent = (share: number) => `${100 * share}%`;
  return (
    <>
      {/* biome-ignore lint/a11y/useAriaPropsSupportedByRole: handleProps makes it a slider */}
      <div
        {...handleProps({ at, onMove })}
        className={styles.reach}
        style={{ left: percent(reach[0]), right: percent(1 - reach[1]) }}
        aria-label={label}
        aria-valuemin={Math.min(value ?? least, least)}
        aria-valuemax={Math.max(value ?? most, most)}
        aria-valuenow={value ?? most}
        aria-valuetext={value === undefined ? "None" : formatNumber(value)}
      />
      <span
        className={styles.handle}
        style={{ left: percent(at) }}
        data-side={at > 0.75 ? "left" : "right"}
        data-unset={value === undefined || undefined}
      >
        {value !== undefined && <span>{formatNumber(Number(value.toPrecision(3)))}</span>}
      </span>
    </>
  );
}

/** One sample's distribution, with its limits as handles to drag. */
export function LimitStrip({ profile, sample, color, lower, upper }: LimitStripProps) {
  const clipId = useId();
  const scale = scaleOf(profile);
  const outline = outlineOf(profile.densities[sample]);
  const from = scale(lower?.value ?? 0) || 0;
  const to = upper.value === undefined ? 1 : scale(upper.value) || 0;
  const divide = lower ? (from + to) / 2 : 0;
  const limitAt = (share: number) => Number(scale.invert(share).toPrecision(3));

  return (
    <div className={styles.strip}>
      <svg viewBox="0 0 1 2" preserveAspectRatio="none" aria-hidden="true">
        <clipPath id={clipId}>
          <rect x={from} width={Math.max(0, to - from)} height={2} />
        </clipPath>
        <rect className={styles.dropped} width={from} height={2} />
        <rect className={styles.dropped} x={to} width={1 - to} height={2} />
        <polygon points={outline} fill="var(--border-strong)" />
        <polygon points={outline} fill={color} clipPath={`url(#${clipId})`} />
      </svg>
      {lower && (
        <LimitHandle
          {...{ ...lower, profile, at: from, reach: [0, divide] }}
          onMove={(at) => lower.onChange(Math.min(limitAt(at), upper.value ?? Number.POSITIVE_INFINITY))}
        />
      )}
      <LimitHandle
        {...{ ...upper, profile, at: to, reach: [divide, 1] }}
        onMove={(at) =>
          upper.onChange(lower && at >= 1 ? undefined : Math.max(limitAt(at), lower?.value ?? 0))
        }
      />
    </div>
  );
}
