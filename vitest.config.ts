import { defineConfig } from "vitest/config";

export default defineConfig({
  // Node 20 has no `using` declarations.
  oxc: { target: "es2022" },
  test: {
    // Files share a process, so the engine is loaded and its kernels are optimised once, not once a file.
    isolate: false,
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["{app,packages,scripts}/**/*.test.{ts,tsx}"],
          exclude: ["**/*.reference.test.ts"],
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: "reference",
          include: ["packages/**/*.reference.test.ts"],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
