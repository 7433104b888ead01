const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");
const { dataset } = document.documentElement;

/** Turns animations off. Without a graphics card, each of their frames is taken from the analysis. */
export function keepStill(): void {
  dataset.motion = "still";
}

export function isStill(): boolean {
  return prefersStillness.matches || dataset.motion === "still";
}
