import type { Lesson } from "./lesson.ts";
import { batchEffect } from "./lessons/batch-effect.ts";
import { factors } from "./lessons/factors.ts";
import { harmony } from "./lessons/harmony.ts";
import { metrics } from "./lessons/metrics.ts";
import { neighbours } from "./lessons/neighbours.ts";
import { overCorrection } from "./lessons/over-correction.ts";
import { replicates } from "./lessons/replicates.ts";

export const LESSONS: readonly Lesson[] = [
  batchEffect,
  neighbours,
  factors,
  harmony,
  overCorrection,
  metrics,
  replicates,
];
