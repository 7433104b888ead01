import { expect, test } from "vitest";
import { formatMarkers, geneFinder, parseMarkers } from "./marker-text.ts";

const findGene = geneFinder([
  { label: "CD3D", detail: "ENSG01" },
  { label: "CD3E" },
  { label: "ENSG02\tMS4A1" },
]);
const expected = { markers: ["CD3D", "CD3E", "ENSG02\tMS4A1"], markerLabels: ["T cell", "T cell", "B"] };

test.for([
  ["typed lines", "T cell: CD3D, CD3E\n\nB: MS4A1"],
  ["any case, ids and repeats", "T cell = ensg01 cd3e CD3D\r\nB: Ms4a1;"],
  ["spreadsheet rows", "T cell\tCD3D\tCD3E\nB\tMS4A1\t"],
  ["a table of gene and type", 'gene,cell type\nCD3D,"T cell"\nCD3E,T cell\nMS4A1,B'],
  ["what it wrote", formatMarkers(expected)],
])("reads %s", ([, text]) => {
  expect(parseMarkers(text, findGene)).toEqual({ ...expected, unknown: [], unread: [] });
});

test("reports unknown genes and lines with no type", () => {
  expect(parseMarkers("T: CD3D, CD99\nCD3E\nNK:", findGene)).toEqual({
    markers: ["CD3D"],
    markerLabels: ["T"],
    unknown: ["CD99"],
    unread: ["CD3E", "NK:"],
  });
});
