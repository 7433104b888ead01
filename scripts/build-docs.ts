import { writeFileSync } from "node:fs";
import { referencePages } from "./reference-docs.ts";

for (const { path, text } of referencePages()) writeFileSync(path, text);
