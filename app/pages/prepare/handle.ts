import type { KeyboardEvent, PointerEvent } from "react";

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

interface Handle {
  /** From 0 to 1 along the track, which is the handle's parent: left to right, or bottom to top. */
  at: number;
  isVertical?: boolean;
  onMove(at: number): void;
  onRelease?(): void;
}

/** The props of a slider's handle, which follows the pointer and the keys. */
export function handleProps({ at, isVertical, onMove, onRelease }: Handle) {
  function onPointer({
    type,
    currentTarget: handle,
    pointerId,
    clientX,
    clientY,
  }: PointerEvent<HTMLElement>) {
    if (type === "pointerdown") handle.setPointerCapture(pointerId);
    if (!handle.hasPointerCapture(pointerId) || !handle.parentElement) return;
    const { left, width, bottom, height } = handle.parentElement.getBoundingClientRect();
    onMove(isVertical ? (bottom - clientY) / height : (clientX - left) / width);
  }
  function onKeyDown(event: KeyboardEvent) {
    const step = KEY_STEPS[event.key];
    if (step === undefined) return;
    event.preventDefault();
    onMove(at + step);
  }
  return {
    role: "slider",
    tabIndex: 0,
    "aria-orientation": isVertical ? "vertical" : "horizontal",
    onPointerDown: onPointer,
    onPointerMove: onPointer,
    onPointerUp: onRelease,
    onKeyDown,
    onKeyUp: onRelease,
  } as const;
}
