import type { ReadOptions } from "#io/dataset.ts";
import type { Option } from "../ui/select.tsx";

interface ChoiceWords {
  /** As a field's label, and as a question. */
  label: string;
  title: string;
  values?: Record<string, string>;
}

const WORDS: Record<keyof ReadOptions, ChoiceWords> = {
  layer: { label: "Matrix", title: "Which matrix should be analysed?" },
  orientation: {
    label: "Orientation",
    title: "Where are the genes?",
    values: { "genes-by-cells": "Genes in rows", "cells-by-genes": "Genes in columns" },
  },
  decimal: {
    label: "Decimal mark",
    title: "Which is the decimal mark?",
    values: { point: "Point, as in 1.5", comma: "Comma, as in 1,5" },
  },
  genome: { label: "Genome", title: "Which genome should be analysed?" },
  genes: {
    label: "Genes",
    title: "Which genes should be kept?",
    values: { intersection: "Those in every sample", union: "Those in any sample" },
  },
  values: {
    label: "Values",
    title: "What does the matrix hold?",
    values: { counts: "Counts", log: "Log-normalised", scaled: "Scaled" },
  },
};

/** A reader's option and its values, in the user's words. */
export function describeChoice(
  option: string,
  available: readonly string[],
): ChoiceWords & { options: Option[] } {
  const words = Object.entries(WORDS).find(([name]) => name === option)?.[1] ?? {
    label: option,
    title: `Which ${option}?`,
  };
  const labels = new Map(Object.entries(words.values ?? {}));
  return { ...words, options: available.map((id) => ({ id, label: labels.get(id) ?? id })) };
}
