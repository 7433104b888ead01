import { defineConfig } from "vite";
import manifest from "./package.json" with { type: "json" };

// The engine as the package ships it: `--mode node` builds the command line and the library for Node, and
// `--mode browser` the library for bundlers. Dependencies stay outside, to be resolved by whoever installs it.

/** Its filters are assets, not modules. Inlined, they need nothing from the user's bundler. */
const INLINED_FOR_BROWSERS = "h5wasm-plugins";
const outside = Object.keys(manifest.dependencies).filter((name) => name !== INLINED_FOR_BROWSERS);
const output = { chunkFileNames: "chunks/[name]-[hash].js" };

export default defineConfig(({ mode }) => ({
  publicDir: false,
  logLevel: "warn",
  build:
    mode === "node"
      ? {
          ssr: true,
          target: "node20",
          outDir: "dist/node",
          rolldownOptions: {
            input: { cli: "packages/cli/main.ts", library: "packages/workbench/node/library.ts" },
            output,
          },
        }
      : {
          target: "es2022",
          outDir: "dist/browser",
          minify: false,
          lib: { entry: { library: "packages/workbench/library.ts" }, formats: ["es"] },
          rolldownOptions: {
            external: (id) => outside.some((name) => id === name || id.startsWith(`${name}/`)),
            output,
          },
        },
}));
