import { expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { FORMULA_NAME, integratedProjects, MARKUP_NAME } from "#testing/explored-project.ts";
import { nameCells } from "../annotate/labels.ts";
import { scoreRun } from "../score/score.ts";
import { commandLine } from "./commands.ts";
import { reportHtml } from "./report.ts";
import { writeZip } from "./zip.ts";

const fresh = await integratedProjects();

it("reports scores, methods and commands, with every name as text", async () => {
  const project = fresh();
  const awkward = "<b>x<b>";
  project.renameRun("harmony", awkward);
  await scoreRun(project, awkward);
  nameCells(project, awkward, range(9), MARKUP_NAME);
  const about = { title: `"${MARKUP_NAME}`, caption: MARKUP_NAME };
  const figures = [
    { ...about, kind: "drawn", svg: '<svg a="#1"><b>x</b></svg>' },
    { ...about, kind: "table", columns: [MARKUP_NAME], rows: [[FORMULA_NAME]] },
  ];
  const html = reportHtml(project, {
    ...{ files: [awkward], savedAs: "saved.h5ad", run: awkward, markers: { groupBy: [awkward] } },
    sections: [{ title: MARKUP_NAME, figures }],
  });
  expect(html).not.toMatch(/<b>|<svg|<script|src="(?!data:)/);
  for (const part of [
    "<td>&#60;b&#62;x&#60;b&#62;</td>",
    "<td>=1+1</td>",
    "iLISI",
    "resolution = 0.8",
    "doi:10.1038/s41592-019-0619-0",
    "was edited by hand",
    "--method harmony",
    "cellweave markers saved.h5ad",
  ])
    expect(html).toContain(part);
});

it("quotes what a shell would act on", () => {
  expect(commandLine(["a b", "it's", "$(x)", "=1", "k=2"])).toBe(
    "cellweave 'a b' 'it'\\''s' '$(x)' '=1' k=2",
  );
});

it("passes on a failure to write a zip", async () => {
  const full = {
    write() {
      throw new Error("The disk is full");
    },
  };
  await expect(writeZip(full, { "a.csv": ["a\n"] })).rejects.toThrow("The disk is full");
});
