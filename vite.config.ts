import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";
import { offlinePlugins } from "./app/offline/build-plugins.ts";
import { ISOLATION_HEADERS as headers } from "./packages/workbench/platform/app-headers.ts";
import { noteBundledPackages, writeLicences } from "./scripts/licence-plugins.ts";

const port = process.env.CELLWEAVE_PORT ? Number(process.env.CELLWEAVE_PORT) : undefined;
// Lowers the engine's `using` declarations, which not every browser has.
const target = "es2022";

export default defineConfig({
  base: "./",
  plugins: [react(), noteBundledPackages(), writeLicences, offlinePlugins],
  oxc: { target },
  worker: { format: "es", plugins: () => [noteBundledPackages()] },
  build: {
    target,
    outDir: process.env.CELLWEAVE_APP_DIR ?? "dist/app",
    emptyOutDir: true,
    reportCompressedSize: false,
    // The HDF5 library is one large file, loaded on demand.
    chunkSizeWarningLimit: 8000,
  },
  server: { headers, port },
  preview: { headers, port },
});
