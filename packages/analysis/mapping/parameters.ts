import { z } from "zod";

export const mappingParameters = z.strictObject({
  k: z.int().min(1).default(15).meta({
    title: "Neighbours in the vote",
    description: "How many labelled reference cells vote on a cell's label.",
  }),
  nClusters: z.int().min(1).optional().meta({
    title: "Soft clusters",
    description:
      "The clusters within which the query is corrected. By default one per 30 reference cells, up to 100.",
  }),
  sigma: z.number().positive().default(0.1).meta({
    title: "Softness",
    description: "Larger values spread a cell over more clusters.",
  }),
  lambda: z.number().positive().default(1).meta({
    title: "Ridge penalty",
    description: "Larger values correct the query less.",
  }),
});

export type MappingParameters = z.output<typeof mappingParameters>;
