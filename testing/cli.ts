import { runCli } from "../packages/cli/program.ts";

/** Runs the command line in this process. */
export async function cellweave(
  ...argv: string[]
): Promise<{ status: number; stdout: string; stderr: string }> {
  const output = { stdout: "", stderr: "" };
  const stream = (name: keyof typeof output) => ({
    write(text: string) {
      output[name] += text;
    },
  });
  const status = await runCli(argv, { stdout: stream("stdout"), stderr: stream("stderr") });
  return { status, ...output };
}
