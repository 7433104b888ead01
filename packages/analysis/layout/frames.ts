import type { Matrix } from "#compute/matrix.ts";

/** Is given a copy of the cells × 2 positions now and then, while a layout converges. */
export type FrameListener = (positions: Matrix) => void;

const FRAME_INTERVAL_MS = 60;
/** Snapshots of many cells take at most one part in so many of the time. */
const WORK_PER_FRAME = 50;

/** Returns a function to call at every step: it takes a snapshot for the listener when one is due. */
export function paceFrames(listener: FrameListener | undefined): (snapshot: () => Matrix) => void {
  let due = 0;
  return (snapshot) => {
    const now = performance.now();
    if (!listener || now < due) return;
    listener(snapshot());
    due = now + Math.max(FRAME_INTERVAL_MS, WORK_PER_FRAME * (performance.now() - now));
  };
}
