// Installs the peers by name. Debian's go to the system; those of CRAN, PyPI and npm go to a folder of their own.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { BENCH_FOLDER } from "../tools/simulated-file.ts";

export const R_LIBRARY = join(BENCH_FOLDER, "peers", "r");
export const NPM_FOLDER = join(BENCH_FOLDER, "peers", "npm");
const PYTHON_FOLDER = join(BENCH_FOLDER, "peers", "python");
export const PYTHON = join(PYTHON_FOLDER, "bin", "python");
const PYTHON_PEERS = ["Scanpy", "harmonypy"];

const DEBIAN_PEERS = ["r-cran-seurat", "r-cran-uwot", "r-cran-rtsne", "r-cran-hdf5r", "libopenblas-dev"];
/** What CRAN's peers need, ready built. */
const DEBIAN_SUPPORT = [
  "r-base-dev",
  "cmake",
  "libhdf5-dev",
  "libhwloc-dev",
  "r-bioc-hdf5array",
  ...["checkmate", "pbmcapply", "proc", "rcpparmadillo"].map((name) => `r-cran-${name}`),
];
const CRAN_PEERS = ["harmony", "SCIBER", "scINSIGHT", "rliger"];
/** The last series that runs on Node 20. */
const SCRAN = "scran.js@4.0";

function succeeds(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): boolean {
  return spawnSync(command, args, { stdio: ["ignore", 2, 2], env: { ...process.env, ...env } }).status === 0;
}

function installFromDebian(packages: readonly string[]): void {
  const missing = packages.filter(
    (name) => !`${spawnSync("dpkg", ["--status", name]).stdout}`.includes("ok installed"),
  );
  if (missing.length === 0) return;
  const install = ["install", "-y", "-qq", "--no-install-recommends", ...missing];
  const done =
    process.getuid?.() === 0 &&
    succeeds("apt-get", ["update", "-qq"]) &&
    succeeds("apt-get", install, { DEBIAN_FRONTEND: "noninteractive" });
  if (!done) console.error(`Some peers need Debian packages. As root, run: apt-get ${install.join(" ")}`);
}

function installFromCran(missing: readonly string[]): void {
  installFromDebian(DEBIAN_SUPPORT);
  mkdirSync(R_LIBRARY, { recursive: true });
  // rliger's solver, RcppPlanc, compiles with GCC 12 only if given this header, and it ignores R's flags.
  const compilers = join(BENCH_FOLDER, "peers", "bin");
  mkdirSync(compilers, { recursive: true });
  for (const name of ["g++", "c++"])
    writeFileSync(join(compilers, name), `#!/bin/sh\nexec /usr/bin/${name} -include memory "$@"\n`, {
      mode: 0o755,
    });
  succeeds("Rscript", ["-e", "install.packages(commandArgs(TRUE))", ...missing], {
    R_LIBS: R_LIBRARY,
    PATH: `${compilers}:${process.env.PATH}`,
    MAKEFLAGS: `-j${availableParallelism()}`,
  });
}

function installFromNpm(): void {
  mkdirSync(NPM_FOLDER, { recursive: true });
  succeeds("npm", ["install", "--prefix", NPM_FOLDER, "--no-audit", "--no-fund", SCRAN]);
}

function installFromPypi(): void {
  if (!existsSync(PYTHON)) succeeds("python3", ["-m", "venv", PYTHON_FOLDER]);
  succeeds(PYTHON, ["-m", "pip", "install", "--quiet", "scanpy", "igraph", "harmonypy>=2"]);
}

/** Whether the peer can be run here. */
export function isInstalled(peer: string): boolean {
  if (peer === "scran.js") return existsSync(join(NPM_FOLDER, "node_modules", peer));
  if (PYTHON_PEERS.includes(peer))
    return succeeds(PYTHON, [
      "-c",
      `import importlib.util as u; exit(not u.find_spec("${peer.toLowerCase()}"))`,
    ]);
  return succeeds("Rscript", ["-e", `quit(status = !nzchar(system.file(package = "${peer}")))`], {
    R_LIBS: R_LIBRARY,
  });
}

export function registryOf(peer: string): "npm" | "PyPI" | "CRAN" | "Debian" {
  if (peer === "scran.js") return "npm";
  if (PYTHON_PEERS.includes(peer)) return "PyPI";
  return CRAN_PEERS.includes(peer) ? "CRAN" : "Debian";
}

/** A peer that cannot be installed is left out; its contest then says so. */
export function installPeers(wanted: readonly string[]): void {
  const missing = wanted.filter((peer) => !isInstalled(peer));
  const registries = new Set(missing.map(registryOf));
  if (wanted.some((peer) => ["Debian", "CRAN"].includes(registryOf(peer)))) installFromDebian(DEBIAN_PEERS);
  if (registries.has("PyPI")) installFromPypi();
  if (registries.has("npm")) installFromNpm();
  if (registries.has("CRAN")) installFromCran(missing.filter((peer) => registryOf(peer) === "CRAN"));
}
