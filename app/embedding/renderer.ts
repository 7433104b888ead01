// Browsers allow about sixteen WebGL contexts. All views share one: deck.gl draws off screen and copies
// each picture into that view's 2D canvas, which can therefore also be read back or saved.
import { Deck, type Layer, OrthographicView, type OrthographicViewState } from "@deck.gl/core";
import { create } from "zustand";
import { showInfo } from "../engine/messages.ts";

export interface Scene {
  /** Its `id` names the scene, and starts the id of each of its layers, followed by "/". */
  canvas: HTMLCanvasElement;
  layers: Layer[];
  viewState: OrthographicViewState;
}

/** Why nothing can be drawn, if so. */
export const useRendererFault = create<string | undefined>(() => undefined);

const scenes = new Map<string, Scene>();
let deck: Deck<OrthographicView[]> | undefined;
let isSyncQueued = false;

function createDeck(canvas: HTMLCanvasElement): Deck<OrthographicView[]> {
  const created = new Deck<OrthographicView[]>({
    _canvases: [canvas],
    _pickable: false,
    deviceProps: { webgl: { antialias: false } },
    parameters: { depthCompare: "always", depthWriteEnabled: false },
    layerFilter: ({ layer, viewport }) => layer.id.startsWith(`${viewport.id}/`),
    onDeviceInitialized: (device) => void device.lost.then(() => replaceLost(created)),
    onLoad: queueSync,
    onError: (error) => {
      if (created.isInitialized) console.error(error);
      else useRendererFault.setState(error.message, true);
    },
  });
  return created;
}

/** A layer belongs to one context, so a new context gets copies. */
function replaceLost(lost: Deck<OrthographicView[]>): void {
  if (deck !== lost) return;
  deck = undefined;
  lost.finalize();
  showInfo("The graphics card was reset, so the views are drawn again. Nothing is lost.");
  for (const scene of scenes.values()) scene.layers = scene.layers.map((layer) => layer.clone({}));
  queueSync();
}

function sync(): void {
  isSyncQueued = false;
  const shown = [...scenes.values()];
  if (shown.length > 0) deck ??= createDeck(shown[0].canvas);
  if (!deck?.isInitialized) return;
  // deck.gl wants a canvas at all times, so the last one stays until another comes.
  if (shown.length === 0) return void deck.setProps({ layers: [] });
  deck.setProps({
    _canvases: shown.map(({ canvas }) => canvas),
    views: shown.map(({ canvas: { id } }) => new OrthographicView({ id, canvasId: id, flipY: false })),
    viewState: Object.fromEntries(shown.map(({ canvas, viewState }) => [canvas.id, viewState])),
    layers: shown.flatMap(({ layers }) => layers),
  });
}

function queueSync(): void {
  if (!isSyncQueued) queueMicrotask(sync);
  isSyncQueued = true;
}

export function showScene(scene: Scene): void {
  scenes.set(scene.canvas.id, scene);
  queueSync();
}

export function removeScene(id: string): void {
  scenes.delete(id);
  queueSync();
}
