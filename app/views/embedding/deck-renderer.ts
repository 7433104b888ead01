// Browsers allow about sixteen WebGL contexts. All views share one: deck.gl draws off screen and copies
// each picture into that view's canvas.
import { Deck, type Layer, OrthographicView } from "@deck.gl/core";
import { LineLayer, ScatterplotLayer } from "@deck.gl/layers";
import { showInfo } from "../../engine/messages.ts";
import { pixelsPerUnit } from "./geometry.ts";
import { POINT_OPACITY, type Renderer, type Scene } from "./scene.ts";

/** deck.gl takes this root of a layer's opacity. */
const GAMMA = 2.2;

/** deck.gl uploads data again whenever the object that holds it is a new one. */
function remembering<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new WeakMap<Key, Value>();
  return (key) => {
    const value = made.get(key) ?? make(key);
    made.set(key, value);
    return value;
  };
}

const pairsOf = remembering((value: Float32Array) => ({ value, size: 2 }));
const colorsOf = remembering((value: Uint8Array) => ({ value, size: 4, normalized: true }));
const pointData = remembering(({ positions, colors }: Scene["points"]) => ({
  length: positions.length / 2,
  attributes: { getPosition: pairsOf(positions), getFillColor: colorsOf(colors) },
}));
const lineData = remembering(({ from, to }: NonNullable<Scene["lines"]>) => ({
  length: from.length / 2,
  attributes: { getSourcePosition: pairsOf(from), getTargetPosition: pairsOf(to) },
}));

function layersOf({ canvas: { id }, points, radius, lines }: Scene): Layer[] {
  const cells = new ScatterplotLayer({
    id: `${id}/cells`,
    data: pointData(points),
    radiusUnits: "pixels",
    radiusScale: radius,
    opacity: POINT_OPACITY ** GAMMA,
  });
  return lines
    ? [new LineLayer({ id: `${id}/lines`, data: lineData(lines), getColor: lines.color }), cells]
    : [cells];
}

/** Draws on the graphics card. */
export class DeckRenderer implements Renderer {
  private readonly scenes = new Map<string, Scene & { layers: Layer[] }>();
  private deck?: Deck<OrthographicView[]>;
  private isSyncQueued = false;

  /** @param onUnavailable - Hears that no context could be made. */
  constructor(private readonly onUnavailable: () => void) {}

  show(scene: Scene): void {
    this.scenes.set(scene.canvas.id, { ...scene, layers: layersOf(scene) });
    this.queueSync();
  }

  remove(id: string): void {
    this.scenes.delete(id);
    this.queueSync();
  }

  private createDeck(canvas: HTMLCanvasElement): Deck<OrthographicView[]> {
    const created = new Deck<OrthographicView[]>({
      _canvases: [canvas],
      _pickable: false,
      deviceProps: { webgl: { antialias: false } },
      parameters: { depthCompare: "always", depthWriteEnabled: false },
      layerFilter: ({ layer, viewport }) => layer.id.startsWith(`${viewport.id}/`),
      onDeviceInitialized: (device) => void device.lost.then(() => this.replaceLost(created)),
      onLoad: () => this.queueSync(),
      onError: (error) => (created.isInitialized ? console.error(error) : this.onUnavailable()),
    });
    return created;
  }

  /** A layer belongs to one context, so a new context gets new ones. */
  private replaceLost(lost: Deck<OrthographicView[]>): void {
    if (this.deck !== lost) return;
    this.deck = undefined;
    lost.finalize();
    showInfo("The graphics card was reset, so the views are drawn again. Nothing is lost.");
    for (const scene of this.scenes.values()) this.show(scene);
  }

  private sync(): void {
    this.isSyncQueued = false;
    const shown = [...this.scenes.values()];
    if (shown.length > 0) this.deck ??= this.createDeck(shown[0].canvas);
    if (!this.deck?.isInitialized) return;
    // deck.gl wants a canvas at all times, so the last one stays until another comes.
    if (shown.length === 0) return void this.deck.setProps({ layers: [] });
    this.deck.setProps({
      _canvases: shown.map(({ canvas }) => canvas),
      views: shown.map(({ canvas: { id } }) => new OrthographicView({ id, canvasId: id, flipY: false })),
      viewState: Object.fromEntries(
        shown.map(({ canvas, size, camera }) => [
          canvas.id,
          { target: [camera.x, camera.y], zoom: Math.log2(pixelsPerUnit(size, camera)) },
        ]),
      ),
      layers: shown.flatMap(({ layers }) => layers),
    });
  }

  private queueSync(): void {
    if (!this.isSyncQueued) queueMicrotask(() => this.sync());
    this.isSyncQueued = true;
  }
}
