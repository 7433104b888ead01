#!/usr/bin/env node
import { checkNodeVersion } from "./node-version.mjs";

checkNodeVersion();
// Only now, as an older Node may fail on the code itself.
const { runCli } = await import("./program.ts");

// The first signal cancels in good order, so that no partial file is left. A second one kills.
const cancel = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cancel.abort());

// A reader such as `head` may close the pipe before we are done.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

process.exitCode = await runCli(process.argv.slice(2), {
  stdout: process.stdout,
  stderr: process.stderr,
  signal: cancel.signal,
});
