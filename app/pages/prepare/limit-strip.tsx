import { type KeyboardEvent, type PointerEvent, useId } from "react";
import type { QualityProfile } from "#workbench/prepare/figures.ts";
import { formatNumber } from "../../ui/format.ts";
import styles from "./prepare.module.css";
import { scaleOf } from "./profile-scale.ts";

interface LimitStripProps {
  label: string;
  profile: QualityProfile;
  batch: number;
  color: string;
  /** Which side of the limit is dropped. */
  drops: "below" | "above";
  limit: number;
  onChange(limit: number): void;
}

const KEY_STEPS: Record<string, number | undefined> = {
  ArrowLeft: -0.01,
  ArrowDown: -0.01,
  ArrowRight: 0.01,
  ArrowUp: 0.01,
  PageDown: -0.1,
  PageUp: 0.1,
  Home: -1,
  End: 1,
};

/** A violin in a 1 × 2 box. */
function outlineOf(densities: readonly number[]): string {
  const side = (sign: number) =>
    densities.map((density, bin) => `${(bin + 0.5) / densities.length},${1 + sign * density * 0.86}`);
  return [...side(-1), ...side(1).reverse()].join(" ");
}

/** One batch's distribution, with its limit as a handle to drag. */
export function LimitStrip({ label, profile, batch, color, drops, limit, onChange }: LimitStripProps) {
  const clipId = useId();
  const scale = scaleOf(profile);
  const at = scale(limit) || 0;
  const outline = outlineOf(profile.densities[batch]);
  const [keptFrom, keptTo] = drops === "below" ? [at, 1] : [0, at];
  const moveTo = (share: number) => onChange(Number(scale.invert(share).toPrecision(3)));

  function onPointer(event: PointerEvent<HTMLElement>) {
    const { currentTarget: strip, pointerId, clientX } = event;
    if (event.type === "pointerdown") strip.setPointerCapture(pointerId);
    if (!strip.hasPointerCapture(pointerId)) return;
    const { left, width } = strip.getBoundingClientRect();
    moveTo((clientX - left) / width);
  }

  function onKeyDown(event: KeyboardEvent) {
    const step = KEY_STEPS[event.key];
    if (step === undefined) return;
    event.preventDefault();
    moveTo(at + step);
  }

  return (
    <div
      className={styles.strip}
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-valuemin={Math.min(limit, profile.domain[0])}
      aria-valuemax={Math.max(limit, profile.domain[1])}
      aria-valuenow={limit}
      aria-valuetext={formatNumber(limit)}
      onPointerDown={onPointer}
      onPointerMove={onPointer}
      onKeyDown={onKeyDown}
    >
      <svg viewBox="0 0 1 2" preserveAspectRatio="none" aria-hidden="true">
        <clipPath id={clipId}>
          <rect x={keptFrom} width={keptTo - keptFrom} height={2} />
        </clipPath>
        <rect
          className={styles.dropped}
          x={drops === "below" ? 0 : at}
          width={1 - (keptTo - keptFrom)}
          height={2}
        />
        <polygon points={outline} fill="var(--border-strong)" />
        <polygon points={outline} fill={color} clipPath={`url(#${clipId})`} />
      </svg>
      <span
        className={styles.handle}
        style={{ left: `${100 * at}%` }}
        data-side={at > 0.75 ? "left" : "right"}
      >
        <span>{formatNumber(Number(limit.toPrecision(3)))}</span>
      </span>
    </div>
  );
}
