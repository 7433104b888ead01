// What differs between conditions, with samples as the replicates: each group's abundance, and its genes.
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, type Matrix64 } from "#compute/matrix.ts";
import { type GeneColumns, testGenes } from "./deseq2/wald.ts";
import { obstacleOf, type PlannedTest, planContrasts } from "./plan.ts";
import { type AbundanceColumns, testAbundance } from "./propeller.ts";
import type { Study } from "./samples.ts";
import { type Counts, checkIsCounts, expressedGenes, sumGroups } from "./sums.ts";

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

export function reasonOf({ message, hint }: InputError): string {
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

function untested({ samples, design }: PlannedTest): GroupTest {
  return { samples: [...samples], ...(design instanceof InputError && { skipped: reasonOf(design) }) };
}

async function testGroup(
  study: Study,
  planned: PlannedTest,
  sums: ReadonlyMap<number, Float64Array>,
  job: Job,
): Promise<GroupTest> {
  if (planned.design instanceof InputError) return untested(planned);
  const samples = [...planned.samples];
  const { genes, counts } = expressedGenes(samples.flatMap((sample) => sums.get(sample) ?? []));
  try {
    checkSamples(
      counts,
      samples.map((sample) => study.sample.levels[sample]),
    );
    const columns = await testGenes(counts, planned.design, job);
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
  checkIsCounts(counts);
  const plan = planContrasts(study, baseline);
  const obstacle = obstacleOf(plan);
  if (obstacle) throw obstacle;

  const tests = plan.map(({ groups }) => groups.map(untested));
  const testable = [...study.cells.keys()].filter((group) => tests.some((own) => !own[group].skipped));
  for await (const [group, sums] of sumGroups(counts, study, testable, job)) {
    await checkpoint(job, "Testing genes", testable.indexOf(group) / testable.length);
    for (const [contrast, { groups }] of plan.entries())
      tests[contrast][group] = await testGroup(study, groups[group], sums, job);
  }
  return plan.map((contrast, at) => {
    const { other, samples, design } = contrast;
    const cells = study.cells.map((row) => Array.from(samples, (sample) => row[sample]));
    const isTestable = !(design instanceof InputError) && cells.length > 1;
    return {
      condition: study.condition.levels[other],
      ...untested(contrast),
      ...(isTestable && { abundance: testAbundance(cells, design) }),
      groups: tests[at],
    };
  });
}
