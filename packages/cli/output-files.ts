// An output must not destroy an input.
import { InputError, quoteList } from "#compute/errors.ts";
import { checkWritable, isSameFile } from "#io/node/write-file.ts";
import type { Project } from "#workbench/project/project.ts";
import type { SaveOptions } from "#workbench/saved/save.ts";

/** Refuses, before long work, a file that cannot be written or would replace one of the inputs. */
export function checkOutput(path: string, inputs: readonly string[]): void {
  checkWritable(path);
  const input = inputs.find((given) => isSameFile(given, path));
  if (input === undefined) return;
  const message = `The output would replace the input ${input}.`;
  throw new InputError({ code: "unwritable", message, hint: "Write it to another place." });
}

/** As {@link checkOutput}, but a project may replace the h5ad that it was read from, if it holds all of that. */
export function checkProjectOutput(
  { source, dataset }: Project,
  path: string,
  inputs: readonly string[],
  { slim }: Pick<SaveOptions, "slim"> = {},
): void {
  const isUpdate = source.samples.length === 1 && /\.h5ad$/i.test(path) && isSameFile(inputs[0], path);
  if (!isUpdate) {
    checkOutput(path, inputs);
    return;
  }
  const { input, skipped = [] } = source;
  const lost = [...skipped, ...((slim && input?.unread) || [])];
  const losses = [
    source.pooled?.length && "lose its empty droplets",
    lost.length > 0 && `lose ${quoteList(lost)}`,
    input?.genes && "set aside the features that are not analysed",
    input?.root.path && "keep only one of its modalities",
    dataset.cellNames.length < source.cellNames.length && "lose the cells that the filter drops",
  ];
  const loss = losses.find(Boolean);
  if (!loss) return;
  const message = `The output would replace the input ${inputs[0]}, and ${loss}.`;
  throw new InputError({ code: "unwritable", message, hint: "Write it to another place." });
}
