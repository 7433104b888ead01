import { z } from "zod";
import { defineSetting } from "#workbench/results/settings.ts";

const savedView = z.object({
  run: z.string().optional(),
  colorBy: z
    .discriminatedUnion("kind", [
      z.object({ kind: z.literal("column"), name: z.string() }),
      z.object({ kind: z.literal("gene"), name: z.string(), corrected: z.boolean().optional() }),
      z.object({ kind: z.literal("clusters") }),
      z.object({ kind: z.literal("run-value"), name: z.string() }),
      z.object({ kind: z.literal("factor"), index: z.int().min(0), part: z.int().min(0).optional() }),
    ])
    .optional(),
  isolated: z.array(z.string()),
  layout: z.enum(["umap", "tsne"]),
  layoutParameters: z.record(z.string(), z.unknown()),
  showLabels: z.boolean(),
  showLinks: z.boolean(),
  pointScale: z.number().positive(),
});

/** The view settings as JSON. */
export type SavedView = z.output<typeof savedView>;

export const VIEW = defineSetting("view", savedView);
