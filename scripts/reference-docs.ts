// The parts of the manual that come from the code: citations, parameters and the command line's options.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { z } from "zod";
import { rulerParameters } from "#analysis/advice/parameters.ts";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { describeParameters } from "#analysis/parameters.ts";
import { preprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { Method } from "#methods/method.ts";
import { methods } from "#methods/registry.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import { qcParameters } from "#workbench/quality/parameters.ts";
import { createProgram } from "../packages/cli/program.ts";
import { Terminal } from "../packages/cli/terminal.ts";

/** A page's generated part runs from this line to its end. */
const MARK = '<!-- From here on, written by "npm run build:docs". -->';

function defaultText(value: unknown): string {
  if (value == null) return "";
  const isLong =
    typeof value === "number" && !Number.isInteger(value) && value !== Number(value.toPrecision(6));
  return isLong ? `about ${value.toPrecision(3)}` : `\`${JSON.stringify(value)}\``;
}

function parameterSection(heading: string, schema: z.ZodObject): string {
  const rows = describeParameters(schema).map(
    ({ name, default: value, description, schema: { enum: choices } }) => {
      const meaning = choices
        ? `${description} One of ${choices.map((choice) => `\`${choice}\``).join(", ")}.`
        : description;
      return `| \`${name}\` | ${defaultText(value)} | ${meaning.replaceAll("|", "\\|")} |`;
    },
  );
  return `## ${heading}\n\n${rows.length > 0 ? ["| Parameter | Default | Meaning |", "|---|---|---|", ...rows].join("\n") : "None."}`;
}

function methodSections({ citation: { text, doi }, parameters }: Method): string[] {
  return [
    parameterSection("Parameters", parameters),
    `## Citation\n\n${text}${doi ? `, [doi:${doi}](https://doi.org/${doi})` : ""}`,
  ];
}

function commandSections(): string[] {
  const silent = { write: () => {} };
  return createProgram(new Terminal({ stdout: silent, stderr: silent })).commands.map((command) => {
    let help = "";
    command.configureOutput({
      writeOut: (text) => (help += text),
      getOutHelpWidth: () => 110,
      getOutHasColors: () => false,
    });
    command.outputHelp();
    const own =
      command.name() === "inspect"
        ? help
        : help.replace(/^Reading the data:\n( .*\n)+/m, "Reading the data: as for inspect.\n");
    return `## ${command.name()}\n\n\`\`\`text\n${own.trimEnd()}\n\`\`\``;
  });
}

/** Each page that has a generated part, with what its whole text should be. */
export function referencePages(): { path: string; text: string }[] {
  const sections: Record<string, string[]> = {
    ...Object.fromEntries(methods.map((method) => [`methods/${method.id}.md`, methodSections(method)])),
    "quality-control.md": [parameterSection("Parameters", qcParameters)],
    "preprocessing.md": [parameterSection("Parameters", preprocessParameters)],
    "clustering-and-layouts.md": [
      parameterSection("Clustering parameters", clusterParameters),
      parameterSection("Layout parameters", layoutParameters),
    ],
    "metrics.md": [parameterSection("Scoring parameters", metricParameters)],
    "choosing-a-method.md": [parameterSection("SCIntRuler's parameters", rulerParameters)],
    "deconvolution.md": [parameterSection("Parameters", scadieParameters)],
    "cli.md": commandSections(),
  };
  return Object.entries(sections).map(([page, parts]) => {
    const path = resolve(import.meta.dirname, "../docs", page);
    const [written] = readFileSync(path, "utf8").split(MARK);
    return { path, text: `${[written.trimEnd(), MARK, ...parts].join("\n\n")}\n` };
  });
}
