import { Command, CommanderError } from "commander";
import { InputError } from "#compute/errors.ts";
import manifest from "../../package.json" with { type: "json" };
import { addAdviseCommand } from "./commands/advise.ts";
import { addCompareCommand } from "./commands/compare.ts";
import { addDeconvolveCommand } from "./commands/deconvolve.ts";
import { addDifferentialCommand } from "./commands/differential.ts";
import { addExportCommand } from "./commands/export.ts";
import { addInspectCommand } from "./commands/inspect.ts";
import { addIntegrateCommand } from "./commands/integrate.ts";
import { addMapCommand } from "./commands/map.ts";
import { addMarkersCommand } from "./commands/markers.ts";
import { addMethodsCommand } from "./commands/methods.ts";
import { addQcCommand } from "./commands/qc.ts";
import { addScoreCommand } from "./commands/score.ts";
import { addServeCommand } from "./commands/serve.ts";
import { addSimulateCommand } from "./commands/simulate.ts";
import { hintWithFlags } from "./remedy-flags.ts";
import { type Streams, Terminal } from "./terminal.ts";

const BAD_INPUT = 2;
const INTERRUPTED = 130;

/** In the order of the help. */
const COMMANDS = [
  addServeCommand,
  addMethodsCommand,
  addInspectCommand,
  addQcCommand,
  addAdviseCommand,
  addIntegrateCommand,
  addCompareCommand,
  addScoreCommand,
  addMarkersCommand,
  addDifferentialCommand,
  addMapCommand,
  addDeconvolveCommand,
  addExportCommand,
  addSimulateCommand,
];

export function createProgram(terminal: Terminal): Command {
  const { stdout, stderr } = terminal.streams;
  const program = new Command("cellweave")
    .description(manifest.description)
    .version(manifest.version)
    .exitOverride()
    .configureOutput({ writeOut: (text) => stdout.write(text), writeErr: (text) => stderr.write(text) })
    .showHelpAfterError("Add --help for the commands and their options.");
  for (const addCommand of COMMANDS) addCommand(program, terminal);
  return program;
}

/** Runs the words after `cellweave`, and returns the exit status. Only a fault of our own is thrown. */
export async function runCli(argv: readonly string[], streams: Streams): Promise<number> {
  const terminal = new Terminal(streams);
  const servesByDefault = argv.length === 0 || argv[0].startsWith("--port");
  try {
    await createProgram(terminal).parseAsync(servesByDefault ? ["serve", ...argv] : argv, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
    if (streams.signal?.aborted) {
      terminal.tell("Cancelled.");
      return INTERRUPTED;
    }
    if (!(error instanceof InputError)) throw error;
    terminal.tell(`error: ${error.message} ${hintWithFlags(error)}`);
    return BAD_INPUT;
  } finally {
    terminal.clearStatus();
  }
}
