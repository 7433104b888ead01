import { pixelsPerUnit, positionOf, toPixels } from "./geometry.ts";
import { POINT_OPACITY, type Renderer, type Scene } from "./scene.ts";
import { splat } from "./splat.ts";

const due = new Map<string, Scene>();
let image: ImageData | undefined;

function paint({ canvas, size, camera, points, radius, lines }: Scene): void {
  const ratio = devicePixelRatio;
  const [width, height] = [size.width, size.height].map((side) => Math.ceil(side * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) return;
  if (image?.width !== width || image.height !== height) image = new ImageData(width, height);
  const [left, top] = toPixels([0, 0], size, camera).map((at) => at * ratio);
  const scale = pixelsPerUnit(size, camera) * ratio;
  splat(
    { ...points, opacity: POINT_OPACITY, radius: radius * ratio, softness: ratio, scale, left, top },
    image,
  );
  context.putImageData(image, 0, 0);
  if (!lines) return;

  const [red, green, blue, alpha] = lines.color;
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.globalCompositeOperation = "destination-over";
  context.strokeStyle = `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
  for (let line = 0; 2 * line < lines.from.length; line++) {
    context.beginPath();
    for (const ends of [lines.from, lines.to])
      context.lineTo(...toPixels(positionOf(ends, line), size, camera));
    context.stroke();
  }
}

function paintDue(): void {
  const scenes = [...due.values()];
  due.clear();
  for (const scene of scenes) paint(scene);
}

/** Draws without a graphics card. */
export const processorRenderer: Renderer = {
  show(scene) {
    if (due.size === 0) requestAnimationFrame(paintDue);
    due.set(scene.canvas.id, scene);
  },
  remove: (id) => void due.delete(id),
};
