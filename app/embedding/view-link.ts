import { useState } from "react";
import { createStore, type StoreApi } from "zustand";
import { type Camera, HOME_CAMERA } from "./geometry.ts";

/** What linked views share. Give several views the same link and they pan, zoom and hover together. */
export type ViewLink = StoreApi<{ camera: Camera; hovered?: number }>;

export function createViewLink(): ViewLink {
  return createStore(() => ({ camera: HOME_CAMERA }));
}

/** A link that lives as long as the component. */
export function useViewLink(): ViewLink {
  return useState(createViewLink)[0];
}
