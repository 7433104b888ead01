// The built app holds other people's code, so it carries their licences. Vite's own list leaves out what workers use.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Plugin } from "vite";

/** The folders of the packages in the page's bundle and in the workers', which are built first. */
const bundled = new Set<string>();

export const noteBundledPackages = (): Plugin => ({
  name: "note-bundled-packages",
  renderChunk(_, { moduleIds }) {
    for (const id of moduleIds) {
      const folder = /^[^\0]*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0];
      if (folder) bundled.add(folder);
    }
  },
});

function licenceText(folder: string): string {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim())
    .join("\n\n");
}

export const writeLicences: Plugin = {
  name: "write-licences",
  generateBundle() {
    const headingsByText = new Map<string, string>();
    for (const folder of [...bundled].sort()) {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      const text = licenceText(folder);
      headingsByText.set(text, `${headingsByText.get(text) ?? ""}# ${name} ${version} (${license})\n`);
    }
    const source = Array.from(headingsByText, ([text, headings]) => `${headings}\n${text}\n`).join("\n");
    this.emitFile({ type: "asset", fileName: "licences.txt", source });
  },
};
