import { expect, it } from "vitest";
import { sourceOfBytes } from "../source.ts";
import { isProse } from "./prose.ts";

const judge = (text, encoding) => isProse(sourceOfBytes("a.txt", Buffer.from(text, encoding)));
const LEGEND = "These are the samples of our study, which we took in spring and sequenced in autumn.\n";

it.each([
  LEGEND,
  "Dear Ana,\n\nHere are the files from Monday. We loaded 8,000 cells, but the second lane failed, so\nplease leave it out.\n\nBest wishes\n",
  `Notes\r\n\t${LEGEND}Ask us (or the facility) if anything is unclear.`,
])("takes %j for prose, in UTF-16 too", (text) => {
  expect([judge(text), judge(text, "utf16le")]).toEqual([true, true]);
});

it.each([
  "sample,note\nctrl,These cells were left to rest for six hours.\n",
  "sample\tnote\nctrl\tThese cells were left to rest for six hours.\n",
  "sample, note\nctrl, These cells were left to rest for six hours.\nstim, These were given interferon instead.\n",
  `${LEGEND}sample condition\nctrl none\nstim treated\n`,
  `${LEGEND.repeat(3)}gene,c1\nACTB,1\n`,
  `${`# ${LEGEND}`.repeat(50)}ACTB 1\n`,
  "ACTB\nLYZ\n",
])("does not take the table %j for prose", (text) => expect(judge(text)).toBe(false));
