import { type KeyboardEvent, type PointerEvent, type RefObject, useEffect, useRef } from "react";
import type { Size } from "../../ui/use-size.ts";
import { type Camera, fromPixels, HOME_CAMERA, type Point, panBy, zoomBy } from "./geometry.ts";
import type { ViewLink } from "./view-link.ts";

const KEY_PAN_PIXELS = 40;
export const ZOOM_STEP = 1.4;
const PIXELS_PER_WHEEL_LINE = 16;

const KEY_MOVES: Record<string, ((camera: Camera, size: Size) => Camera) | undefined> = {
  ArrowLeft: (camera, size) => panBy([KEY_PAN_PIXELS, 0], size, camera),
  ArrowRight: (camera, size) => panBy([-KEY_PAN_PIXELS, 0], size, camera),
  ArrowUp: (camera, size) => panBy([0, KEY_PAN_PIXELS], size, camera),
  ArrowDown: (camera, size) => panBy([0, -KEY_PAN_PIXELS], size, camera),
  "+": (camera) => zoomBy(ZOOM_STEP, camera),
  "=": (camera) => zoomBy(ZOOM_STEP, camera),
  "-": (camera) => zoomBy(1 / ZOOM_STEP, camera),
  "0": () => HOME_CAMERA,
};

interface ControlOptions {
  element: RefObject<HTMLElement | null>;
  link: ViewLink;
  size: Size;
  /** When false, the wheel scrolls the page unless Ctrl is held. */
  wheelZooms: boolean;
  onHover(pixel: Point | undefined): void;
}

function pixelOf({ clientX, clientY }: { clientX: number; clientY: number }, element: Element): Point {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** Event handlers for dragging, pinching, the wheel and the keyboard. */
export function useCameraControls({ element, link, size, wheelZooms, onHover }: ControlOptions) {
  const pressed = useRef(new Map<number, Point>()).current;
  const move = (change: (camera: Camera) => Camera) =>
    link.setState(({ camera }) => ({ camera: change(camera) }));

  // React's wheel listeners are passive, and could not stop the page from scrolling.
  useEffect(() => {
    const target = element.current;
    if (!target) return;
    const onWheel = (event: WheelEvent) => {
      if (!wheelZooms && !event.ctrlKey) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : PIXELS_PER_WHEEL_LINE);
      const { camera } = link.getState();
      const anchor = fromPixels(pixelOf(event, target), size, camera);
      link.setState({ camera: zoomBy(2 ** (-pixels / 350), camera, anchor) });
    };
    target.addEventListener("wheel", onWheel, { passive: false });
    return () => target.removeEventListener("wheel", onWheel);
  }, [element, link, size, wheelZooms]);

  return {
    onPointerDown(event: PointerEvent) {
      if (event.button !== 0) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      pressed.set(event.pointerId, pixelOf(event, event.currentTarget));
    },
    onPointerMove(event: PointerEvent) {
      const now = pixelOf(event, event.currentTarget);
      const before = pressed.get(event.pointerId);
      if (!before) return onHover(now);
      pressed.set(event.pointerId, now);
      const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
      if (!other) return move((camera) => panBy([now[0] - before[0], now[1] - before[1]], size, camera));
      const gap = ([x, y]: Point) => Math.hypot(x - other[0], y - other[1]) || 1;
      move((camera) => zoomBy(gap(now) / gap(before), camera, fromPixels(other, size, camera)));
    },
    onLostPointerCapture: (event: PointerEvent) => void pressed.delete(event.pointerId),
    onPointerLeave: () => onHover(undefined),
    onDoubleClick: () => move(() => HOME_CAMERA),
    onKeyDown(event: KeyboardEvent) {
      const keyMove = KEY_MOVES[event.key];
      if (!keyMove || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      move((camera) => keyMove(camera, size));
    },
  };
}
