import { useEffect } from "react";
import { create } from "zustand";
import { webGlAdapter } from "#compute/gpu/adapters.ts";
import { keepStill } from "../../ui/motion.ts";
import { processorRenderer } from "./processor-renderer.ts";
import type { Renderer } from "./scene.ts";

const useChosen = create<{ renderer?: Renderer }>(() => ({}));
let isAsked = false;

export async function chooseRenderer(): Promise<void> {
  if (isAsked) return;
  isAsked = true;
  const fallBack = () => {
    keepStill();
    useChosen.setState({ renderer: processorRenderer });
  };
  if (webGlAdapter().kind !== "hardware") return fallBack();
  await import("./deck-renderer.ts").then(
    ({ DeckRenderer }) => useChosen.setState({ renderer: new DeckRenderer(fallBack) }),
    fallBack,
  );
}

/** The graphics card if there is a real one that works, else the processor. `undefined` while it is loading. */
export function useRenderer(): Renderer | undefined {
  useEffect(() => void chooseRenderer(), []);
  return useChosen(({ renderer }) => renderer);
}
