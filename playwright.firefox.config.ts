import { defineConfig } from "@playwright/test";
import chromium from "./playwright.config.ts";

/** A stock Firefox, driven through WebDriver BiDi. */
export default defineConfig({
  ...chromium,
  testDir: "e2e/firefox",
  testIgnore: [],
  use: {
    baseURL: chromium.use?.baseURL,
    actionTimeout: chromium.use?.actionTimeout,
    screenshot: "only-on-failure",
    browserName: "firefox",
    channel: "moz-firefox",
    launchOptions: { executablePath: process.env.CELLWEAVE_FIREFOX ?? "/usr/bin/firefox-esr" },
  },
});
