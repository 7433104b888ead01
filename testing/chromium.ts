import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The setting, else a browser on PATH, else `undefined` for Playwright's own. */
export function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.CELLWEAVE_CHROMIUM || candidates.find(existsSync);
}
