import type { Command } from "commander";
import { describeParameters, type ParameterDescription } from "#analysis/parameters.ts";
import { methodById } from "#methods/registry.ts";
import { describeMethod, describeMethods, type MethodDescription } from "#workbench/runs/describe-methods.ts";
import { STEPS } from "../step-parameters.ts";
import type { Terminal } from "../terminal.ts";

function printParameters(
  terminal: Terminal,
  heading: string,
  parameters: ParameterDescription[],
  prefix = "",
): void {
  if (parameters.length === 0) return;
  terminal.print(`\n${heading}:`);
  for (const { name, default: value, description, schema } of parameters) {
    const choices = schema.enum ? ` One of ${schema.enum.join(", ")}.` : "";
    terminal.print(
      `  ${prefix}${name}${value == null ? "" : `=${JSON.stringify(value)}`}\n      ${description}${choices}`,
    );
  }
}

function printMethod(terminal: Terminal, { title, summary, citation, parameters }: MethodDescription): void {
  terminal.print(`${title}\n${summary}\n${citation.text}${citation.doi ? ` doi:${citation.doi}` : ""}`);
  printParameters(terminal, "Parameters (--param NAME=VALUE)", parameters);
  for (const [step, { title: stepTitle, schema }] of Object.entries(STEPS)) {
    printParameters(terminal, stepTitle, describeParameters(schema), `${step}.`);
  }
}

export function addMethodsCommand(program: Command, terminal: Terminal): void {
  program
    .command("methods")
    .description("list the methods, or one method's parameters")
    .argument("[id]", "a method")
    .option("--json", "print JSON")
    .action((id: string | undefined, { json }: { json?: boolean }) => {
      const described = id === undefined ? describeMethods() : describeMethod(methodById(id));
      if (json) terminal.printJson(described);
      else if (Array.isArray(described))
        terminal.printTable(described.map((method) => [method.id, method.summary]));
      else printMethod(terminal, described);
    });
}
