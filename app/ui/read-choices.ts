import { type Remedy, renameRemedies } from "#compute/remedies.ts";
import type { ReadOptions } from "#io/dataset.ts";
import type { Option } from "./select.tsx";

interface ChoiceWords {
  /** As a field's label, and as a question. */
  label: string;
  title: string;
  values?: Record<string, string>;
}

/** A table of orthologs is dropped with the counts, and so is no setting. */
type Setting = Exclude<keyof ReadOptions, "orthologs" | "asVersion1">;

const WORDS: Record<Setting, ChoiceWords> = {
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
  copies: {
    label: "Second quantification",
    title: "Should both quantifications be read?",
    values: { skip: "Left out", keep: "Kept as a sample" },
  },
  batches: {
    label: "Unlike batches",
    title: "Should the batches be made alike?",
    values: { "as-read": "Left as they are", align: "Made alike" },
  },
  barcodes: {
    label: "Barcodes",
    title: "Which barcodes should be held?",
    values: { nonempty: "Those with over 100 counts", all: "All, however empty" },
  },
};

export function isReadOption(option: string): option is Setting {
  return Object.hasOwn(WORDS, option);
}

/** Only a reader's options are named: the hints for the others say which field they mean. */
export function settingOf({ option }: Remedy): string | undefined {
  return isReadOption(option) ? `${WORDS[option].label} setting` : undefined;
}

export function noticeWithSettings(notice: string): string {
  return renameRemedies(notice, settingOf);
}

/** A reader's option and its values, in the user's words. */
export function describeChoice(
  option: string,
  available: readonly string[],
): ChoiceWords & { options: Option[] } {
  const words = isReadOption(option) ? WORDS[option] : { label: option, title: `Which ${option}?` };
  const labels = new Map(Object.entries(words.values ?? {}));
  return { ...words, options: available.map((id) => ({ id, label: labels.get(id) ?? id })) };
}
