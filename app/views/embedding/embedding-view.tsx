import { type ReactNode, useMemo, useState } from "react";
import { useStore } from "zustand";
import type { Factor } from "#compute/factor.ts";
import type { CellLinks } from "#methods/method.ts";
import { type Size, useSize } from "../../ui/use-size.ts";
import { drawOrder } from "./draw-order.ts";
import styles from "./embedding.module.css";
import {
  fromPixels,
  nearestCell,
  type Point,
  pixelsPerUnit,
  positionOf,
  toPixels,
  toUnitFrame,
} from "./geometry.ts";
import { GroupLabels } from "./group-labels.tsx";
import { useCameraControls } from "./use-camera-controls.ts";
import { useGlide } from "./use-glide.ts";
import { useScene } from "./use-scene.ts";
import { useViewLink, type ViewLink } from "./view-link.ts";

/** What an overlay needs to place itself, or to turn a gesture into cells. */
export interface ViewFrame {
  size: Size;
  /** As drawn, in the unit frame. */
  positions: Float32Array;
  toPixels(point: Point): Point;
  fromPixels(pixel: Point): Point;
}

export interface EmbeddingViewProps {
  /** The accessible name. */
  label: string;
  /** An x, y pair per cell, in any units. Like `colors` and `highlight`, it is redrawn when the array is a new one. */
  positions: Float32Array;
  /** One per cell: `Coloring.colors`. */
  colors: Uint32Array;
  /** Cells with 0 are grey, lie beneath the rest and cannot be hovered. */
  highlight?: Uint8Array;
  /** Cells with 0 are not drawn, though the frame still has room for them. */
  shown?: Uint8Array;
  /** Groups whose names are written on their cells. */
  labels?: Factor;
  lines?: CellLinks;
  link?: ViewLink;
  /** Whether cells glide to new positions. Turn it off when the user drives them, as with a slider. */
  glide?: boolean;
  pointScale?: number;
  /** Enlarges the layout at every zoom: see `roomToStretch`. */
  stretch?: number;
  /** Turn it off where the page scrolls; Ctrl and the wheel, or a pinch, still zoom. */
  wheelZooms?: boolean;
  tooltip?(cell: number): ReactNode;
  /** Drawn over the view. An element that covers it, such as a lasso, takes the pointer from panning. */
  overlay?(frame: ViewFrame): ReactNode;
}

const HOVER_REACH_PIXELS = 10;

/** Cells as points. It fills its parent, and any number may be shown at once. */
export function EmbeddingView(props: EmbeddingViewProps) {
  const { label, colors, highlight, shown, labels, lines, tooltip, overlay } = props;
  const { glide = true, pointScale = 1, wheelZooms = true } = props;
  const ownLink = useViewLink();
  const link = props.link ?? ownLink;
  const { camera, hovered } = useStore(link);
  const [element, size] = useSize();
  const [hasPointer, setHasPointer] = useState(false);

  const positions = useGlide(
    useMemo(() => toUnitFrame(props.positions, props.stretch), [props.positions, props.stretch]),
    glide,
  );
  const cells = positions.length / 2;
  const order = useMemo(() => drawOrder(cells, highlight, shown), [cells, highlight, shown]);
  const hoverable = useMemo(
    () => (highlight && shown ? shown.map((flag, cell) => flag & highlight[cell]) : (highlight ?? shown)),
    [highlight, shown],
  );
  const canvas = useScene({ positions, colors, order, highlight, lines, pointScale, size, camera });

  const frame: ViewFrame = {
    size,
    positions,
    toPixels: (point) => toPixels(point, size, camera),
    fromPixels: (pixel) => fromPixels(pixel, size, camera),
  };
  const controls = useCameraControls({
    element,
    link,
    size,
    wheelZooms,
    onHover(pixel) {
      const reach = HOVER_REACH_PIXELS / pixelsPerUnit(size, camera);
      const cell = pixel && nearestCell(positions, frame.fromPixels(pixel), reach, hoverable);
      setHasPointer(pixel !== undefined);
      if (cell !== hovered) link.setState({ hovered: cell });
    },
  });

  const ring = hovered !== undefined && hovered < cells && frame.toPixels(positionOf(positions, hovered));
  return (
    <div className={styles.view} ref={element}>
      <div
        {...controls}
        className={styles.surface}
        role="application"
        aria-roledescription="scatter plot"
        aria-label={label}
        aria-description="Arrow keys pan, plus and minus zoom, and 0 shows all cells."
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard pans and zooms it
        tabIndex={0}
      >
        <canvas {...canvas} />
        <svg aria-hidden="true">
          {labels && (
            <GroupLabels
              groups={labels}
              positions={positions}
              order={order}
              highlight={highlight}
              width={size.width}
              project={frame.toPixels}
            />
          )}
          {ring && <circle className={styles.ring} cx={ring[0]} cy={ring[1]} r={5.5} />}
        </svg>
      </div>
      {ring && hasPointer && tooltip && (
        <div role="tooltip" className={styles.tooltip} style={besidePixel(ring, size)}>
          {tooltip(hovered)}
        </div>
      )}
      {overlay?.(frame)}
    </div>
  );
}

/** On the side that has more room. */
function besidePixel([x, y]: Point, { width, height }: Size) {
  const gap = 10;
  return {
    ...(x < width / 2 ? { left: x + gap } : { right: width - x + gap }),
    ...(y < height / 2 ? { top: y + gap } : { bottom: height - y + gap }),
  };
}
