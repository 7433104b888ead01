import { defineConfig } from "vite";

// The command line and the library. Dependencies stay outside the bundle.
export default defineConfig({
  publicDir: false,
  build: {
    ssr: true,
    target: "node20",
    outDir: "dist/node",
    rolldownOptions: {
      input: { cli: "packages/cli/main.ts" },
      output: { chunkFileNames: "chunks/[name]-[hash].js" },
    },
  },
});
