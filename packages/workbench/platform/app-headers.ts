// What the app is served with, by `cellweave serve` and by its own service worker.

/** No other origin. Pool threads start from `blob:` addresses, and some readers fetch their wasm from `data:` ones. */
const POLICY = [
  "default-src 'self'",
  "worker-src 'self' blob:",
  "connect-src 'self' blob: data:",
  "img-src 'self' blob: data:",
  "font-src 'self' data:",
  "style-src 'self' 'unsafe-inline'",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** For the page's `<meta>`. */
export const PAGE_POLICY = `${POLICY}; script-src 'self' 'wasm-unsafe-eval'`;

/** They let threads share memory. */
export const ISOLATION_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
};

/**
 * A worker takes its policy from its own response. Zarr's codecs (numcodecs) build their bindings with `eval`, so
 * this one allows it; the page must satisfy its `<meta>` as well, which does not.
 */
export const APP_HEADERS = {
  ...ISOLATION_HEADERS,
  "Content-Security-Policy": `${PAGE_POLICY} 'unsafe-eval'`,
};
