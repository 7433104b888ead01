import { z } from "zod";
import type { Project } from "#workbench/project/project.ts";
import { toJsonRecord } from "#workbench/runs/run-steps.ts";

export const VIEW_ATTACHMENT = "view";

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

/** Settings that cannot be read are ignored. */
export function viewOf(project: Project): SavedView | undefined {
  return savedView.safeParse(project.attachments.get(VIEW_ATTACHMENT)).data;
}

export function attachView(project: Project, view: SavedView): void {
  if (JSON.stringify(project.attachments.get(VIEW_ATTACHMENT)) !== JSON.stringify(view))
    project.attachments.set(VIEW_ATTACHMENT, toJsonRecord(view));
}
