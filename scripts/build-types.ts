// Writes the library's declarations to dist/types, with imports that resolve outside this checkout.
import { execSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

const root = resolve(import.meta.dirname, "..");
const folder = join(root, "dist", "types");
rmSync(folder, { recursive: true, force: true });
execSync("npx tsc -p tsconfig.types.json", { cwd: root, stdio: "inherit" });

for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
  if (!name.endsWith(".d.ts")) continue;
  const file = join(folder, name);
  const text = readFileSync(file, "utf8").replace(
    /"(#|\.\.?\/)([^"]+)\.ts"/g,
    (_, start: string, path: string) =>
      start === "#"
        ? `"./${relative(dirname(file), join(folder, path)).replaceAll("\\", "/")}.js"`
        : `"${start}${path}.js"`,
  );
  writeFileSync(
    file,
    /\bDisposable\b/.test(text) ? `/// <reference lib="esnext.disposable" />\n${text}` : text,
  );
}
