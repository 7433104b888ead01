import { resolve } from "node:path";
import { build } from "vite";

// The suite is no part of the product, so it is bundled here and handed to the page by a route.
let bundled;
async function bundle() {
  const [{ output }] = await build({
    configFile: false,
    publicDir: false,
    logLevel: "warn",
    build: {
      write: false,
      target: "es2022",
      lib: { entry: resolve(import.meta.dirname, "../../testing/conformance-worker.ts"), formats: ["es"] },
      rolldownOptions: { output: { codeSplitting: false } },
    },
  });
  return output[0].code;
}

/** Runs a task of testing/conformance-worker.ts. */
export async function inWorker(page, task, name) {
  bundled ??= bundle();
  const source = await bundled;
  const headers = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
  };
  await page.route("**/suite.html", (route) =>
    route.fulfill({ headers, contentType: "text/html", body: "" }),
  );
  await page.route("**/suite.js", (route) =>
    route.fulfill({ headers, contentType: "text/javascript", body: source }),
  );
  await page.goto("suite.html");
  return page.evaluate(
    (request) =>
      new Promise((resolve, reject) => {
        const worker = new Worker("suite.js", { type: "module" });
        worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data.result));
        worker.onerror = ({ message }) => reject(new Error(message));
        worker.postMessage(request);
      }),
    { task, name },
  );
}
