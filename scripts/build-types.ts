// Writes the library's declarations to dist/types, with imports that resolve outside this checkout.
import { execSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";

const root = resolve(import.meta.dirname, "..");
const folder = join(root, "dist", "types");
const emitted = mkdtempSync(join(tmpdir(), "cellweave-types-"));

/** The compiler declares every module that the library runs. Only those that its types reach are copied. */
function copyReached(): void {
  const modules = new Set([join("workbench", "node", "library")]);
  for (const module of modules) {
    const text = readFileSync(join(emitted, `${module}.d.ts`), "utf8").replace(
      /"(#|\.\.?\/)([^"]+)\.ts"/g,
      (_, start: string, path: string) => {
        const target = start === "#" ? join(path) : join(dirname(module), start, path);
        modules.add(target);
        return `"./${relative(dirname(module), target).replaceAll("\\", "/")}.js"`;
      },
    );
    const file = join(folder, `${module}.d.ts`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(
      file,
      /\bDisposable\b/.test(text) ? `/// <reference lib="esnext.disposable" />\n${text}` : text,
    );
  }
}

try {
  execSync(`npx tsc -p tsconfig.types.json --outDir "${emitted}"`, { cwd: root, stdio: "inherit" });
  rmSync(folder, { recursive: true, force: true });
  copyReached();
} finally {
  rmSync(emitted, { recursive: true, force: true });
}
