// What differs between conditions, with samples as the replicates: each group's abundance, and its genes.
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, type Matrix64 } from "#compute/matrix.ts";
import { type GeneColumns, testGenes } from "./deseq2/wald.ts";
import type { Design } from "./design.ts";
import { obstacleOf, type PlannedContrast, type PlannedTest, planContrasts } from "./plan.ts";
import { type AbundanceColumns, testAbundance } from "./propeller.ts";
import type { Study } from "./samples.ts";
import { type Counts, countsObstacle, expressedGenes, LEAST_CELLS, sumGroups } from "./sums.ts";

export interface GeneTable extends GeneColumns {
  /** Of each row: its index among the dataset's genes. */
  readonly genes: Int32Array;
  /** Rows × the group's samples: the summed counts. */
  readonly counts: Matrix;
  readonly sizeFactors: Float64Array;
}

export interface GroupTest {
  /** The contrast's samples that have 10 or more cells of the group. */
  readonly samples: readonly number[];
  readonly table?: GeneTable;
  /** Why there is no table. */
  readonly skipped?: string;
}

export interface ContrastTest {
  /** The condition that is set against the baseline. */
  readonly condition: string;
  /** The samples of the two conditions. */
  readonly samples: readonly number[];
  /** Why this condition could not be tested at all. */
  readonly skipped?: string;
  /** Missing also when there is only one group. */
  readonly abundance?: AbundanceColumns;
  /** One for each group. */
  readonly groups: readonly GroupTest[];
}

const FEW_CELLS = `Only samples with ${LEAST_CELLS} or more cells of the group count.`;

function reasonOf({ message, hint }: InputError): string {
  return `${message} ${hint}`;
}

function checkSamples({ rows, cols, data }: Matrix64, names: readonly string[]): void {
  for (let sample = 0; sample < cols; sample++) {
    let gene = 0;
    while (gene < rows && data[gene * cols + sample] === 0) gene++;
    if (gene < rows) continue;
    throw new InputError({
      code: "empty-sample",
      message: `The sample "${names[sample]}" has no count in the ${rows} genes that are expressed enough to test.`,
      hint: "Filter out its empty cells, or use more genes.",
    });
  }
}

function asPlanned({ samples, design }: PlannedTest): GroupTest {
  return { samples: [...samples], ...(design instanceof InputError && { skipped: reasonOf(design) }) };
}

/** The samples of each test, and why any will be skipped. */
export function untestedContrasts(study: Study, plan: readonly PlannedContrast[]): ContrastTest[] {
  return plan.map((contrast) => ({
    condition: study.condition.levels[contrast.other],
    ...asPlanned(contrast),
    groups: contrast.groups.map((group) => {
      const test = asPlanned(group);
      const isDepleted = group.design !== contrast.design && group.samples.length < contrast.samples.length;
      return test.skipped && isDepleted ? { ...test, skipped: `${test.skipped} ${FEW_CELLS}` } : test;
    }),
  }));
}

async function testGroup(
  study: Study,
  samples: readonly number[],
  design: Design,
  sums: ReadonlyMap<number, Float64Array>,
  job: Job,
): Promise<GroupTest> {
  const { genes, counts } = expressedGenes(samples.flatMap((sample) => sums.get(sample) ?? []));
  try {
    checkSamples(
      counts,
      samples.map((sample) => study.sample.levels[sample]),
    );
    const columns = await testGenes(counts, design, job);
    return { samples, table: { genes, counts: copyMatrix(counts), ...columns } };
  } catch (error) {
    if (error instanceof InputError) return { samples, skipped: reasonOf(error) };
    throw error;
  }
}

/** Tests each other condition against the baseline. What cannot be tested is skipped; if that is all, it throws. */
export async function testConditions(
  counts: Counts,
  study: Study,
  baseline: string,
  job: Job,
): Promise<ContrastTest[]> {
  const plan = planContrasts(study, baseline);
  const obstacle = countsObstacle(counts) ?? obstacleOf(plan);
  if (obstacle) throw obstacle;

  const untested = untestedContrasts(study, plan);
  const tests = untested.map(({ groups }) => [...groups]);
  const testable = [...study.cells.keys()].filter((group) => tests.some((own) => !own[group].skipped));
  for await (const [group, sums] of sumGroups(counts, study, testable, job)) {
    await checkpoint(job, "Testing genes", testable.indexOf(group) / testable.length);
    for (const [contrast, { groups }] of plan.entries()) {
      const { samples, design } = groups[group];
      if (!(design instanceof InputError))
        tests[contrast][group] = await testGroup(study, [...samples], design, sums, job);
    }
  }
  return untested.map((contrast, at) => {
    const { samples, design } = plan[at];
    const cells = study.cells.map((row) => Array.from(samples, (sample) => row[sample]));
    const isTestable = !(design instanceof InputError) && cells.length > 1;
    return {
      ...contrast,
      ...(isTestable && { abundance: testAbundance(cells, design) }),
      groups: tests[at],
    };
  });
}
