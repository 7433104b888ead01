import type { DifferentialDesign } from "#workbench/differential/design.ts";
import type { GivenDesign } from "#workbench/differential/guess.ts";
import { engine } from "../../engine/client.ts";
import { faultOf } from "../../engine/fault.ts";
import { showFault } from "../../engine/messages.ts";
import { useQuery } from "../../engine/use-query.ts";
import { changeProject, createProjectState, useProject } from "../../project/project-store.ts";

export const TEST_JOB = "differential";

export type DifferentialTab = "Overview" | "Abundance" | "Genes" | "Samples";

/** What is not chosen, or is no longer there, falls back to the first. */
interface DifferentialState {
  design?: DifferentialDesign;
  /** The one set against the baseline. */
  condition?: string;
  group?: string;
  gene?: string;
  tab: DifferentialTab;
  /** Counts the changes to the kept tests. */
  revision: number;
}

export const useDifferential = createProjectState<DifferentialState>({ tab: "Overview", revision: 0 });

/** All that a design's form and result depend on. */
export function useDesignVersion() {
  const { cellsId, columns, roles, colors } = useProject();
  const revision = useDifferential((state) => state.revision);
  return [cellsId, columns.map(({ name, id }) => [name, id]), roles, colors, revision];
}

export function useKeptTests() {
  return useQuery(useDesignVersion(), () => engine.differential.list());
}

/** Call it once the kept tests have changed. */
export function showTests(change: Partial<DifferentialState>): void {
  useDifferential.setState(({ revision }) => ({ ...change, revision: revision + 1 }));
}

/** Puts a design in the form, with whatever is not given guessed. */
export function guessDesign(given: GivenDesign): Promise<void> {
  return engine.differential.guess(given).then(
    (design) => useDifferential.setState({ design }),
    (error) => showFault(faultOf(error)),
  );
}

export async function pairByNames(design: DifferentialDesign): Promise<void> {
  const outcome = await changeProject({ title: "Pairing the samples" }, () =>
    engine.differential.pair(design),
  );
  if (outcome.ok) useDifferential.setState({ design: outcome.value });
}

export async function runTest(design: DifferentialDesign): Promise<void> {
  const options = { title: "Testing the conditions", tag: TEST_JOB };
  const { ok } = await changeProject(options, (job) => engine.differential.test(job, design));
  if (ok) showTests({ design });
}

export async function removeTest(name: string): Promise<void> {
  await changeProject({ title: "Removing the test" }, () => engine.differential.remove(name));
  showTests({ design: undefined });
}
