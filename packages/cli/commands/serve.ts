import { once } from "node:events";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { LOOPBACK, serveApp } from "../app-server.ts";
import { wholeNumber } from "../options.ts";
import type { Terminal } from "../terminal.ts";

/** Fixed, because the browser keeps projects by address. */
const DEFAULT_PORT = 4173;

export function addServeCommand(program: Command, terminal: Terminal): void {
  program
    .command("serve")
    .description("serve the app on this computer (the default command)")
    .option("--port <n>", "the port; 0 takes any free one", wholeNumber(0, 65535), DEFAULT_PORT)
    .action(async ({ port }: { port: number }) => {
      const root = dirname(createRequire(import.meta.url).resolve("cellweave/package.json"));
      const server = await serveApp(join(root, "dist", "app"), port);
      terminal.print(`Cellweave is at http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`);
      terminal.tell("Press Ctrl+C to stop.");
      await once(terminal.monitor.signal, "abort");
      server.close();
      server.closeAllConnections();
    });
}
