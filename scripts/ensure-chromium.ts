// Makes sure that the browser tests have a Chromium: the one named or on PATH, else Playwright's, else Debian's.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { chromium } from "@playwright/test";
import { findChromium } from "#testing/chromium.ts";

const INSTALL_TIMEOUT_MS = 300_000;

function isPresent(): boolean {
  return existsSync(findChromium() ?? chromium.executablePath());
}

function attempt(command: string): void {
  if (!isPresent()) spawnSync(command, { shell: true, stdio: "inherit", timeout: INSTALL_TIMEOUT_MS });
}

if (!process.env.CELLWEAVE_CHROMIUM) {
  if (process.getuid?.() === 0 && existsSync("/etc/debian_version")) {
    attempt("apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium");
  }
  attempt("npx playwright install chromium");
}
if (!isPresent()) {
  const named = process.env.CELLWEAVE_CHROMIUM;
  console.error(
    named
      ? `CELLWEAVE_CHROMIUM names ${named}, which does not exist.`
      : "No Chromium was found, and none could be installed.",
  );
  console.error(
    'Install Chromium or Chrome and put it on PATH, or set CELLWEAVE_CHROMIUM to its executable. "npm run test:unit" needs no browser.',
  );
  process.exit(1);
}
