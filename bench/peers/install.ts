// Installs the peers by name. Debian's go to the system; CRAN's and npm's go to a folder of their own.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { BENCH_FOLDER } from "../tools/simulated-file.ts";

export const R_LIBRARY = join(BENCH_FOLDER, "peers", "r");
export const NPM_FOLDER = join(BENCH_FOLDER, "peers", "npm");

const DEBIAN_PEERS = ["r-cran-seurat", "r-cran-uwot", "r-cran-rtsne", "libopenblas-dev"];
/** What CRAN's peers and our scripts need, ready built. */
const DEBIAN_SUPPORT = [
  "r-base-dev",
  "cmake",
  "libhdf5-dev",
  "libhwloc-dev",
  "r-bioc-hdf5array",
  ...["checkmate", "hdf5r", "pbmcapply", "proc", "rcpparmadillo"].map((name) => `r-cran-${name}`),
];
const CRAN_PEERS = ["harmony", "SCIBER", "scINSIGHT", "rliger"];
/** The last series that runs on Node 20. */
const SCRAN = "scran.js@4.0";

function succeeds(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): boolean {
  return spawnSync(command, args, { stdio: ["ignore", 2, 2], env: { ...process.env, ...env } }).status === 0;
}

function installFromDebian(): void {
  const missing = [...DEBIAN_PEERS, ...DEBIAN_SUPPORT].filter(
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

function installFromCran(wanted: readonly string[]): void {
  const missing = wanted.filter((name) => CRAN_PEERS.includes(name) && !existsSync(join(R_LIBRARY, name)));
  if (missing.length === 0) return;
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
  if (existsSync(join(NPM_FOLDER, "node_modules", "scran.js"))) return;
  mkdirSync(NPM_FOLDER, { recursive: true });
  succeeds("npm", ["install", "--prefix", NPM_FOLDER, "--no-audit", "--no-fund", SCRAN]);
}

/** A peer that fails to install is left out; its contest then says so. */
export function installPeers(wanted: readonly string[]): void {
  installFromDebian();
  if (wanted.includes("scran.js")) installFromNpm();
  installFromCran(wanted);
}
