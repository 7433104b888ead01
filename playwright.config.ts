import { defineConfig } from "@playwright/test";
import { findChromium } from "./testing/chromium.ts";

const port = Number(process.env.CELLWEAVE_PORT ?? 4173);

const NO_NETWORK = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
// A software adapter, so that WebGL and WebGPU run alike on machines with and without a GPU.
const SOFTWARE_GPU = ["--enable-unsafe-webgpu", "--enable-unsafe-swiftshader", "--use-angle=swiftshader"];
// Emulating a GPU for the page itself costs far more than drawing it directly.
const SOFTWARE_PAGE = ["--disable-gpu-compositing", "--disable-gpu-rasterization"];

const build = process.env.CELLWEAVE_SKIP_BUILD ? "" : "npm run build:kernels && npx vite build && ";

export default defineConfig({
  testDir: "e2e",
  testIgnore: "firefox/**",
  outputDir: `test-results/${port}`,
  // Much of a test is waiting for one thread, so two keep two cores busy.
  workers: 2,
  timeout: 180_000,
  expect: { timeout: 60_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  use: {
    baseURL: `http://127.0.0.1:${port}/`,
    viewport: { width: 1280, height: 720 },
    actionTimeout: 60_000,
    // Gliding points cost a software adapter more than the analysis does.
    contextOptions: { reducedMotion: "reduce" },
    // Caching the whole app is left to the tests of working offline.
    serviceWorkers: "block",
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: findChromium(),
      args: [...NO_NETWORK, ...SOFTWARE_GPU, ...SOFTWARE_PAGE],
    },
  },
  webServer: {
    command: `${build}npx tsx e2e/support/serve.ts ${port}`,
    url: `http://127.0.0.1:${port}/`,
    timeout: 300_000,
  },
});
