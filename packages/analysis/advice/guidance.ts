/** Our reading of a SCIntRuler score, whose authors give no cut-offs, and of which batches overlap. */
export interface Guidance {
  readonly overlap: "high" | "partial" | "low";
  readonly headline: string;
  readonly suggestion: string;
  /** The ids of methods that suit this overlap. */
  readonly methods: readonly string[];
  readonly caveats: readonly string[];
}

/** The pool of the other batches grows with their number, and its nearest cells come closer. */
const MANY_BATCHES = 5;

const BANDS = {
  high: {
    headline: "Most populations have a close counterpart in another batch.",
    suggestion:
      "Merging without correction may be enough. If the batches still lie apart, Weave or Harmony is a safe choice.",
    methods: ["uncorrected", "weave", "harmony"],
  },
  partial: {
    headline: "The batches overlap in part: some populations have no close counterpart elsewhere.",
    suggestion:
      "Integrate with a method that leaves batch-specific populations alone, such as Weave, and check that those stay apart.",
    methods: ["weave", "stacas", "scanorama", "fastmnn"],
  },
  low: {
    headline: "The batches share cell populations, but a strong batch effect sets them apart.",
    suggestion:
      "Integrate. Few cells have a close neighbour in another batch, yet the batches' populations correspond. Weave and fastMNN bridge such a gap; Harmony may stop short of it.",
    methods: ["weave", "fastmnn"],
  },
} as const;

function overlapAt(score: number): Guidance["overlap"] {
  return score < 0.3 ? "high" : score <= 0.75 ? "partial" : "low";
}

const NOTHING_SHARED = {
  headline: "The batches show no cell population in common.",
  suggestion:
    "Do not integrate: a correction could only merge different cells. If marker genes show that they are the same cells after all, run Weave with assumeShared.",
  methods: ["uncorrected"],
};

/**
 * The score alone cannot tell different cells from a strong batch effect.
 * @param evidence - Whether any two batches overlap, a sentence on those that do not, and how many there are.
 */
export function guidanceFor(
  score: number,
  [lowest, highest]: readonly [number, number],
  evidence: { anyShared: boolean; apart?: string; batches?: number } = { anyShared: true },
): Guidance {
  const overlap = overlapAt(score);
  const caveats = [
    "The cut-offs behind this reading (0.3 and 0.75) are Cellweave's, not those of SCIntRuler's authors.",
  ];
  if (overlapAt(lowest) !== overlapAt(highest))
    caveats.unshift("The repeats fall on both sides of a cut-off, so this reading is uncertain.");
  if (overlap === "high" && (evidence.batches ?? 0) >= MANY_BATCHES)
    caveats.unshift(
      "Among so many batches most clusters find a like one somewhere, so a low score does not show that the batches mix. Compare the methods before you merge without correction.",
    );
  if (!evidence.anyShared)
    return { overlap: "low", ...NOTHING_SHARED, caveats: [evidence.apart ?? [], caveats].flat() };
  const { suggestion, ...band } = BANDS[overlap];
  return {
    overlap,
    ...band,
    suggestion: evidence.apart ? `${suggestion} ${evidence.apart}` : suggestion,
    caveats,
  };
}
