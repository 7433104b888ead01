// Installs the dependencies on a fresh clone, and again whenever the lock file changes. It runs before any of
// them exists, so it is plain JavaScript (type-checked all the same).
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { checkNodeVersion } from "../packages/cli/node-version.mjs";

const root = new URL("..", import.meta.url);
const stamp = new URL("node_modules/.installed-lock", root);
const lock = createHash("sha256")
  .update(readFileSync(new URL("package-lock.json", root)))
  .digest("hex");

checkNodeVersion();
if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== lock) {
  const command = existsSync(new URL("node_modules", root)) ? "install --no-save" : "ci";
  execSync(`npm ${command} --include=dev --ignore-scripts`, { cwd: fileURLToPath(root), stdio: "inherit" });
  writeFileSync(stamp, lock);
}
