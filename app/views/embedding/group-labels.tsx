import { useMemo } from "react";
import type { Factor } from "#compute/factor.ts";
import { shorten } from "../../ui/format.ts";
import styles from "./embedding.module.css";
import { centralPosition, labelSamples, type Point } from "./geometry.ts";

const MAX_GROUPS = 200;
const MAX_LETTERS = 20;
const LETTER_WIDTH = 6.8;
const LINE_HEIGHT = 14;

interface GroupLabelsProps {
  groups: Factor;
  positions: Float32Array;
  order: Uint32Array;
  highlight?: Uint8Array;
  width: number;
  project(point: Point): Point;
}

export function sampleGroups(groups: Factor, order: Uint32Array, highlight?: Uint8Array): number[][] {
  return groups.levels.length > MAX_GROUPS ? [] : labelSamples(groups, order, highlight);
}

/** Where each group's name belongs, the largest group first. */
export function labelAnchors(samples: readonly number[][], positions: Float32Array) {
  return samples
    .map((cells, code) => ({ cells, code }))
    .filter(({ cells }) => cells.length > 0)
    .sort((a, b) => b.cells.length - a.cells.length)
    .map(({ cells, code }) => ({ code, point: centralPosition(positions, cells) }));
}

export function placeLabels(
  groups: Factor,
  anchors: ReturnType<typeof labelAnchors>,
  width: number,
  project: (point: Point) => Point,
) {
  const placed: { code: number; text: string; x: number; y: number }[] = [];
  for (const { code, point } of anchors) {
    const text = shorten(groups.levels[code], MAX_LETTERS);
    const [anchorX, y] = project(point);
    if (anchorX < 0 || anchorX > width) continue;
    const reach = (text.length * LETTER_WIDTH) / 2 + 2;
    const x = Math.max(reach, Math.min(width - reach, anchorX));
    const covers = (other: (typeof placed)[number]) =>
      Math.abs(other.y - y) < LINE_HEIGHT &&
      Math.abs(other.x - x) < ((other.text.length + text.length + 1) * LETTER_WIDTH) / 2;
    if (!placed.some(covers)) placed.push({ code, text, x, y });
  }
  return placed;
}

/** Each group's name on its cells, as SVG text. One that would cover another waits for a closer zoom. */
export function GroupLabels({ groups, positions, order, highlight, width, project }: GroupLabelsProps) {
  const samples = useMemo(() => sampleGroups(groups, order, highlight), [groups, order, highlight]);
  const anchors = useMemo(() => labelAnchors(samples, positions), [samples, positions]);

  return placeLabels(groups, anchors, width, project).map(({ code, text, x, y }) => (
    <text key={code} x={x} y={y} className={styles.label}>
      {text}
    </text>
  ));
}
