import { type Lesson, percent } from "../lesson.ts";
import { NO_TREATMENT_EFFECT, ONE_DONOR_EACH, TREATMENT_EFFECT, UNCORRECTED } from "./materials.ts";

const untreated = { data: NO_TREATMENT_EFFECT, runs: [UNCORRECTED], tests: "Genes" } as const;

export const replicates: Lesson = {
  id: "replicates",
  title: "Cells are not replicates",
  summary: "Why a test on cells finds changes where there are none, and how a test on samples avoids that.",
  steps: [
    {
      ...untreated,
      title: "A treatment that does nothing",
      page: "explore",
      colorBy: "cell_type",
      text: ({ tests }) =>
        `Four donors were treated and four were not, and we made the treatment do nothing at all. Yet a test of the treated against the control cells finds ${tests?.cells.hits} significant changes in the three cell types. The volcano shows one type. Every hit is false. The test takes each cell for an independent experiment, but the cells of one donor share that donor's quirks.`,
    },
    {
      ...untreated,
      title: "Look at the donors",
      page: "differential",
      showsStrongest: true,
      text: ({ tests }) =>
        `The strongest of those hits was ${tests?.strongest?.gene} in ${tests?.strongest?.group}, with an adjusted p of ${tests?.strongest?.padj.toExponential(0)}. Below the table it is shown with one point for each donor. Donors differ, and these four happen to differ from those four. More cells would only measure the same eight donors more exactly, and make that p smaller still.`,
    },
    {
      ...untreated,
      title: "Count the samples",
      page: "differential",
      tests: "Overview",
      text: ({ tests }) =>
        `This page sums each donor's counts within each cell type, which is called pseudobulk, and asks whether the conditions differ by more than donors do. That is a test of four against four. In the same data it finds ${tests?.samples.hits} changes in place of ${tests?.cells.hits}.`,
    },
    {
      title: "A real effect is still found",
      data: TREATMENT_EFFECT,
      runs: [UNCORRECTED],
      page: "differential",
      tests: "Genes",
      text: ({ tests }) => {
        const [cells, samples] = [tests?.cells, tests?.samples].map(
          (own) => own && `${own.hits} hits, of which ${percent(own.wrong / own.hits)} are false`,
        );
        return `Now the treatment does change some genes, and we know which. The test on cells gives ${cells}. The test on samples gives ${samples}, and its cut-off promises about one in twenty. Click a gene to see that the treated donors agree with each other.`;
      },
    },
    {
      title: "One sample is no experiment",
      data: ONE_DONOR_EACH,
      page: "differential",
      tests: "Overview",
      text: ({ tests }) =>
        `Last, one treated donor and one control, and again a treatment that does nothing. The test on cells finds ${tests?.cells.hits} changes. No method can tell the treatment from the donor here, and so this page offers no p-value. Plan for three or more samples in each condition: more donors help more than more cells.`,
    },
  ],
};
