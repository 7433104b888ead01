import { useState } from "react";
import { createStore, type StoreApi } from "zustand";
import { type Camera, HOME_CAMERA } from "./geometry.ts";

/** What linked views share. Give several views the same link and they pan, zoom and hover together. */
export type ViewLink = StoreApi<{ camera: Camera; hovered?: number }>;

/** A link that lives as long as the component. */
export function useViewLink(): ViewLink {
  return useState((): ViewLink => createStore(() => ({ camera: HOME_CAMERA })))[0];
}
