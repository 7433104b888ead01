import { type KeyboardEvent, type PointerEvent, useState } from "react";
import type { ViewFrame } from "../../views/embedding/embedding-view.tsx";
import type { Point } from "../../views/embedding/geometry.ts";
import styles from "./exploration.module.css";
import { cellsInside } from "./polygon.ts";
import { selectCells } from "./selection.ts";

const KEY_STEP = 12;
const KEY_MOVES: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const KEY_HELP = "Arrows move, Space adds a corner, Enter selects, Escape starts again.";

interface LassoProps {
  label: string;
  frame: ViewFrame;
  shown?: Uint8Array;
}

/** Covers a view, and selects the cells inside an outline drawn with the pointer or the keyboard. */
export function Lasso({ label, frame, shown }: LassoProps) {
  const { width, height } = frame.size;
  /** In the unit frame, so that the wheel may zoom while it is drawn. */
  const [outline, setOutline] = useState<readonly Point[]>([]);
  const [movedCursor, setCursor] = useState<Point>();
  const cursor = movedCursor ?? [width / 2, height / 2];

  function finish(corners: readonly Point[], { shiftKey, altKey }: PointerEvent | KeyboardEvent) {
    setOutline([]);
    selectCells(
      cellsInside(frame.positions, corners, shown),
      altKey ? "remove" : shiftKey ? "add" : "replace",
    );
  }

  function pointOf({ clientX, clientY, currentTarget }: PointerEvent): Point {
    const { left, top } = currentTarget.getBoundingClientRect();
    return frame.fromPixels([clientX - left, clientY - top]);
  }

  function onKeyDown(event: KeyboardEvent) {
    const move = KEY_MOVES[event.key];
    const within = (value: number, most: number) => Math.max(0, Math.min(most, value));
    if (move)
      setCursor([
        within(cursor[0] + move[0] * KEY_STEP, width),
        within(cursor[1] + move[1] * KEY_STEP, height),
      ]);
    else if (event.key === " ") setOutline([...outline, frame.fromPixels(cursor)]);
    else if (event.key === "Enter") finish([...outline, frame.fromPixels(cursor)], event);
    else if (event.key === "Escape") setOutline([]);
    else return;
    event.preventDefault();
  }

  const isDrawing = ({ currentTarget, pointerId }: PointerEvent) =>
    currentTarget.hasPointerCapture(pointerId);
  return (
    <div
      className={styles.lasso}
      role="application"
      aria-label={`Lasso in ${label}`}
      aria-description={KEY_HELP}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard draws the outline
      tabIndex={0}
      onKeyDown={onKeyDown}
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setOutline([pointOf(event)]);
      }}
      onPointerMove={(event) => {
        const point = pointOf(event);
        if (isDrawing(event)) setOutline((earlier) => [...earlier, point]);
      }}
      onPointerUp={(event) => isDrawing(event) && finish([...outline, pointOf(event)], event)}
      onPointerCancel={() => setOutline([])}
    >
      <svg aria-hidden="true">
        <polygon points={outline.map(frame.toPixels).join(" ")} />
        <path d={`M${cursor}m-8 0h16m-8-8v16`} />
        {outline.length > 0 && (
          <path d={`M${frame.toPixels(outline[outline.length - 1])}L${cursor}`} strokeDasharray="3 3" />
        )}
      </svg>
      <p className="muted small">{KEY_HELP}</p>
    </div>
  );
}
