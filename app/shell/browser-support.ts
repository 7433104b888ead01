/** Also stated in index.html, the README and docs/offline.md. */
const OLDEST = "Chrome or Edge 117, Firefox 124, or Safari 17.4";

/** A module with one function that returns a SIMD constant. */
const SIMD_MODULE = Uint8Array.of(
  ...[0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0],
  ...[10, 22, 1, 20, 0, 253, 12, ...new Uint8Array(16), 11],
);

/** The newest features that the app needs. docs/offline.md gives the first browser versions with each. */
const FEATURES: Record<string, () => boolean> = {
  "WebAssembly with SIMD": () => WebAssembly.validate(SIMD_MODULE),
  "shared WebAssembly memory": () =>
    Boolean(new WebAssembly.Memory({ initial: 0, maximum: 1, shared: true })),
  "AbortSignal.any": () => "any" in AbortSignal,
  OffscreenCanvas: () => "OffscreenCanvas" in globalThis,
  "CSS subgrid": () => CSS.supports("grid-template-rows", "subgrid"),
  "the CSS selector :has()": () => CSS.supports("selector(:has(a))"),
};

function passes(test: () => boolean): boolean {
  try {
    return test();
  } catch {
    return false;
  }
}

/** Why the app cannot run in this browser, if it cannot. */
export function browserObstacle(): string | undefined {
  const missing = Object.keys(FEATURES).filter((name) => !passes(FEATURES[name]));
  if (missing.length === 0) return undefined;
  return `Cellweave needs ${OLDEST}, or later. This browser lacks ${missing.join(" and ")}. Update it, or turn off the security mode that disables this.`;
}
