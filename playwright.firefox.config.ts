import { defineConfig } from "@playwright/test";
import main from "./playwright.config.ts";

/** The same server and limits. The tests start Firefox themselves. */
export default defineConfig({ ...main, testDir: "e2e/firefox", testIgnore: [] });
