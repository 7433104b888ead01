import type { ReadOptions } from "#io/dataset.ts";
import { engine } from "../../engine/client.ts";
import { showFault, showInfo } from "../../engine/messages.ts";
import { CANCELLED, type JobTicket } from "../../engine/protocol.ts";
import { type DroppedFile, describeFiles } from "../../files/dropped-files.ts";
import { goTo } from "../../project/navigation.ts";
import { changeProject, createProjectState } from "../../project/project-store.ts";
import type { Origin } from "../../storage/open-files.engine.ts";
import { ask } from "../../ui/question.tsx";
import { describeChoice, noticeWithSettings } from "../../ui/read-choices.ts";

export type Suggestions = NonNullable<Awaited<ReturnType<typeof engine.mapping.suggest>>["suggestions"]>;

interface MappingState {
  /** The mapping that is shown; by default the newest. */
  shown?: string;
  /** The column whose labels the next sample gets, if the user chose one. */
  label?: string;
  /** Shown in place of a mapping. */
  suggestions?: Suggestions;
  /** The files of the samples that were mapped since the page was loaded, by the mapping's name. */
  origins: ReadonlyMap<string, Origin>;
  /** Counts the changes to the project's mappings. */
  version: number;
}

export const useMapping = createProjectState<MappingState>({ version: 0, origins: new Map() });

export function showMapping(shown: string | undefined): void {
  useMapping.setState(({ version }) => ({ shown, suggestions: undefined, version: version + 1 }));
}

/** Runs work that reads files, and asks about whatever is ambiguous in them. */
async function withReading<Value>(
  title: string,
  work: (job: JobTicket, read: ReadOptions) => Promise<Value>,
  read: ReadOptions = {},
): Promise<Value | undefined> {
  const outcome = await changeProject({ title, onFault: () => {} }, (job) => work(job, read));
  if (outcome.ok) return outcome.value;
  const { fault } = outcome;
  if (fault.choice) {
    const { title: question, options } = describeChoice(fault.choice.option, fault.choice.available);
    const answer = await ask({ title: question, text: fault.message, options });
    if (answer !== undefined) return withReading(title, work, { ...read, [fault.choice.option]: answer });
  }
  if (fault.code !== CANCELLED.code) showFault(fault);
  return undefined;
}

export async function mapFiles(files: readonly DroppedFile[], run?: string): Promise<void> {
  const { label } = useMapping.getState();
  const mapped = await withReading(`Mapping ${describeFiles(files)}`, (job, read) =>
    engine.mapping.map(job, files, read, { run, label }),
  );
  if (!mapped) return;
  if (mapped.notices.length > 0) showInfo(mapped.notices.map(noticeWithSettings).join(" "));
  useMapping.setState(({ origins }) => ({
    origins: new Map(origins).set(mapped.name, { files, read: mapped.read }),
  }));
  showMapping(mapped.name);
  goTo("map");
}

export async function suggestFrom(
  files: readonly DroppedFile[],
  groupBy: string,
  label?: string,
): Promise<void> {
  const answer = await withReading(`Mapping onto ${describeFiles(files)}`, (job, read) =>
    engine.mapping.suggest(job, files, read, groupBy, label),
  );
  if (answer?.columns) {
    const options = answer.columns.map((id) => ({ id, label: id }));
    const chosen = await ask({ title: "Which column of the reference has the cell types?", options });
    if (chosen !== undefined) await suggestFrom(files, groupBy, chosen);
  } else if (answer) {
    useMapping.setState({ suggestions: answer.suggestions });
    goTo("map");
  }
}
