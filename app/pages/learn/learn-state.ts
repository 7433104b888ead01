import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import type { Lesson } from "./lesson.ts";

export interface LessonPlace {
  lesson: Lesson;
  step: number;
  /** Once the step's work is done. */
  text?: string;
  fault?: InputErrorData;
}

/** The lesson that the shell shows above every page. */
export const useLesson = create<{ place?: LessonPlace }>(() => ({}));

export const useLearnView = create<"lessons" | "sandbox">(() => "lessons");
