import type { Sample } from "./sample.ts";
import type { Table } from "./table/table.ts";

/** What a reader found in one input. */
export type Contents =
  | { readonly kind: "expression"; readonly samples: Sample[] }
  | { readonly kind: "metadata"; readonly table: Table };
