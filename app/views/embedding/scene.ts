import type { Size } from "../../ui/use-size.ts";
import type { Camera } from "./geometry.ts";

/** Cells in the order of drawing. Each array is a new one only when its content is. */
export interface Points {
  /** An x, y pair per cell, in the unit frame. */
  positions: Float32Array;
  /** RGBA bytes. */
  colors: Uint8Array;
}

export interface Lines {
  from: Float32Array;
  to: Float32Array;
  color: [red: number, green: number, blue: number, alpha: number];
}

/** What one view shows. */
export interface Scene {
  /** Its `id` names the scene. */
  canvas: HTMLCanvasElement;
  size: Size;
  camera: Camera;
  points: Points;
  /** In CSS pixels. */
  radius: number;
  lines?: Lines;
}

export const POINT_OPACITY = 0.9;

/** Puts scenes into their 2D canvases, which can therefore be read back or saved. */
export interface Renderer {
  show(scene: Scene): void;
  remove(id: string): void;
}
