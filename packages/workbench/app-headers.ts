// What the app is served with, by `cellweave serve` and by its own service worker.

/** No other origin. Pool threads start from `blob:` addresses, and some readers fetch their wasm from `data:` ones. */
export const CONTENT_POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self' blob:",
  "connect-src 'self' blob: data:",
  "img-src 'self' blob: data:",
  "font-src 'self' data:",
  "style-src 'self' 'unsafe-inline'",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** They let threads share memory. */
export const ISOLATION_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
};

/** A worker takes its policy from its own response, not from the page's `<meta>`. */
export const APP_HEADERS = { ...ISOLATION_HEADERS, "Content-Security-Policy": CONTENT_POLICY };
