import { useEffect } from "react";
import { create } from "zustand";
import { webGlAdapter } from "#compute/gpu/adapters.ts";
import { processorRenderer } from "./processor-renderer.ts";
import type { Renderer } from "./scene.ts";

const useChosen = create<{ renderer?: Renderer }>(() => ({}));
let isAsked = false;

async function chooseRenderer(): Promise<void> {
  isAsked = true;
  const fallBack = () => useChosen.setState({ renderer: processorRenderer });
  if (webGlAdapter().kind !== "hardware") return fallBack();
  await import("./deck-renderer.ts").then(
    ({ DeckRenderer }) => useChosen.setState({ renderer: new DeckRenderer(fallBack) }),
    fallBack,
  );
}

/** The graphics card if there is a real one that works, else the processor. `undefined` while it is loading. */
export function useRenderer(): Renderer | undefined {
  useEffect(() => {
    if (!isAsked) void chooseRenderer();
  }, []);
  return useChosen(({ renderer }) => renderer);
}
