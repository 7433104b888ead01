import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, it } from "vitest";
import * as library from "#workbench/node/library.ts";
import { referencePages } from "./reference-docs.ts";

const root = resolve(import.meta.dirname, "..");
const read = (path) => readFileSync(resolve(root, path), "utf8");

it('has reference pages that "npm run build:docs" would leave as they are', () => {
  for (const { path, text } of referencePages()) expect(read(path), path).toBe(text);
});

it("links only to files that exist", () => {
  const docs = readdirSync(resolve(root, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
  const broken = ["README.md", ...docs.map((name) => `docs/${name}`)].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
      .filter(([, target]) => !existsSync(resolve(root, dirname(page), target)))
      .map(([, target]) => `${page}: ${target}`),
  );
  expect(broken).toEqual([]);
});

it("documents every export of the library", () => {
  const page = read("docs/library.md");
  expect(Object.keys(library).filter((name) => !new RegExp(`\`(new )?${name}\\b`).test(page))).toEqual([]);
});
