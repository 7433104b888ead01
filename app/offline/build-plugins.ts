// For vite.config.ts.
import type { PluginOption } from "vite";
import { VitePWA } from "vite-plugin-pwa";
import { PAGE_POLICY } from "../../packages/workbench/platform/app-headers.ts";

/** For hosts that send no policy. The development server is spared, as it needs inline scripts. */
const contentPolicy: PluginOption = {
  name: "content-policy",
  apply: "build",
  transformIndexHtml: (html) =>
    html.replace(
      /<meta charset.*>/,
      `$&\n    <meta http-equiv="Content-Security-Policy" content="${PAGE_POLICY}" />`,
    ),
};

const installation = VitePWA({
  strategies: "injectManifest",
  srcDir: "app/offline",
  filename: "service-worker.ts",
  injectRegister: false,
  includeManifestIcons: false,
  injectManifest: {
    rollupFormat: "iife",
    globPatterns: ["**/*"],
    // The plugin adds the manifest itself.
    globIgnores: ["manifest.webmanifest"],
    maximumFileSizeToCacheInBytes: 64 * 2 ** 20,
  },
  manifest: {
    name: "Cellweave",
    short_name: "Cellweave",
    description: "Integrate single-cell batches without the data leaving your computer.",
    theme_color: "#0d6e74",
    background_color: "#f4f5f6",
    icons: [
      { src: "icon.svg", sizes: "any", type: "image/svg+xml" },
      { src: "icon-192.png", sizes: "192x192", type: "image/png" },
      { src: "icon-512.png", sizes: "512x512", type: "image/png" },
    ],
    file_handlers: [{ action: "./", accept: { "application/x-h5ad": [".h5ad"] } }],
  },
});

export const offlinePlugins: PluginOption[] = [contentPolicy, installation];
