/** Our reading of a SCIntRuler score. Its authors give no cut-offs. */
export interface Guidance {
  readonly overlap: "high" | "partial" | "low";
  readonly headline: string;
  readonly suggestion: string;
  /** The ids of methods that suit this overlap. */
  readonly methods: readonly string[];
  readonly caveats: readonly string[];
}

const BANDS = {
  high: {
    headline: "Most populations have a close counterpart in another batch.",
    suggestion:
      "Merging without correction may be enough. If the batches still lie apart, a method that assumes shared populations, such as Harmony, is a safe choice.",
    methods: ["uncorrected", "harmony"],
  },
  partial: {
    headline: "The batches overlap in part: some populations have no close counterpart elsewhere.",
    suggestion:
      "If you integrate, prefer a method that leaves batch-specific populations alone, such as STACAS, Scanorama or fastMNN, and check that those stay apart.",
    methods: ["stacas", "scanorama", "fastmnn"],
  },
  low: {
    headline: "Few populations have a close counterpart in another batch.",
    suggestion:
      "Either the batches hold different cells, or a strong technical effect hides what they share: this score cannot tell which. Check marker genes in each batch, and compare the methods with the uncorrected data, before you correct.",
    methods: [],
  },
} as const;

function overlapAt(score: number): Guidance["overlap"] {
  return score < 0.3 ? "high" : score <= 0.75 ? "partial" : "low";
}

export function guidanceFor(score: number, [lowest, highest]: readonly [number, number]): Guidance {
  const overlap = overlapAt(score);
  const caveats = [
    "The cut-offs behind this reading (0.3 and 0.75) are Cellweave's, not those of SCIntRuler's authors.",
  ];
  if (overlapAt(lowest) !== overlapAt(highest))
    caveats.unshift("The repeats fall on both sides of a cut-off, so this reading is uncertain.");
  return { overlap, ...BANDS[overlap], caveats };
}
