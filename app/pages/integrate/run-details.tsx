import { Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import type { InputErrorData } from "#compute/errors.ts";
import type { Work } from "#compute/workspace/work-log.ts";
import { engine } from "../../engine/client.ts";
import { BACKEND_TITLES } from "../../features/backend/backend-choice.ts";
import type { MethodSummary } from "../../features/integration/integrate.engine.ts";
import { runAgain, viewRun } from "../../features/integration/integration.ts";
import { OutOfDate } from "../../features/runs/out-of-date.tsx";
import { changeProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Disclosure, Facts, Section } from "../../ui/containers.tsx";
import { Notices } from "../../ui/feedback.tsx";
import { formatNumber, formatPercent, formatSeconds, formatValue, shorten } from "../../ui/format.ts";
import { Flyout } from "../../ui/menu.tsx";
import { ask } from "../../ui/question.tsx";
import { TextField } from "../../ui/text-field.tsx";
import { withTitles } from "../../views/parameters/parameter-titles.ts";

const MAX_VALUE_LETTERS = 80;

async function removeRun(name: string): Promise<void> {
  const options = [
    { id: "remove", label: "Remove it", description: "Its embedding, clusters and figures go with it." },
  ];
  if (!(await ask({ title: `Remove the run "${name}"?`, options }))) return;
  await changeProject({ title: `Removing ${name}` }, () => engine.runs.remove(name));
}

function RenameForm({ run, close }: { run: string; close(): void }) {
  const [name, setName] = useState(run);
  const [fault, setFault] = useState<InputErrorData>();

  async function rename() {
    const outcome = await changeProject({ title: `Renaming ${run}`, onFault: setFault }, () =>
      engine.runs.rename(run, name),
    );
    if (!outcome.ok) return;
    viewRun(name);
    close();
  }

  return (
    <form className="stack" action={rename}>
      <TextField
        label="Name"
        value={name}
        onChange={setName}
        error={fault && `${fault.message} ${fault.hint}`}
      />
      <Button type="submit" variant="primary">
        Rename
      </Button>
    </form>
  );
}

function describeShare({ device, host }: Work): string {
  return device === 0 ? "none" : host === 0 ? "all" : formatPercent(device / (device + host));
}

export function RunDetails({ run, method }: { run: RunSummary; method?: MethodSummary }) {
  const factsOf = (entries: [string, unknown][]) =>
    entries.map(([name, value]): [string, string] => [
      method?.parameters.find((parameter) => parameter.name === name)?.title ?? name,
      value === null ? "automatic" : shorten(formatValue(value), MAX_VALUE_LETTERS),
    ]);
  // A merge order is a nest of pairs, which its figure shows better than brackets do.
  const derived = factsOf(
    Object.entries<unknown>(run.derived ?? {}).map(([name, value]) => [
      name,
      Array.isArray(value) ? value.flat(Infinity) : value,
    ]),
  );
  const made: [string, string][] = [
    ["Batch column", run.batch ?? "none"],
    ["Time", formatSeconds(run.seconds)],
    ["Back end", BACKEND_TITLES[run.backend]],
    ["Seed", String(run.seed)],
  ];

  const actions = (
    <>
      <Flyout
        label="Rename the run"
        trigger={<IconButton icon={Pencil} size="small" label="Rename the run" />}
      >
        {(close) => <RenameForm run={run.name} close={close} />}
      </Flyout>
      <IconButton icon={Trash2} size="small" label="Remove the run" onPress={() => removeRun(run.name)} />
    </>
  );
  return (
    <>
      <Section title="Run details" actions={actions}>
        <OutOfDate run={run.name}>
          {method && (
            <Button size="small" onPress={() => runAgain(run)}>
              Run it again
            </Button>
          )}
        </OutOfDate>
        <Notices
          key={run.name}
          notices={run.notices.map((notice) => withTitles(notice, method?.parameters ?? []))}
        />
        <Facts
          items={[
            ["Method", run.title],
            ["Dimensions", formatNumber(run.dims)],
            ...(run.isImported ? [] : made),
          ]}
        />
        {run.placement && (
          <Disclosure title="What ran on the GPU">
            <Facts
              items={Object.entries(run.placement).map(([stage, work]) => [stage, describeShare(work)])}
            />
          </Disclosure>
        )}
        {Object.keys(run.parameters).length > 0 && (
          <Disclosure title="Parameters">
            <Facts items={factsOf(Object.entries(run.parameters))} />
          </Disclosure>
        )}
        {method && (
          <Disclosure title="About the method">
            <p className="small">{method.summary}</p>
            <p className="muted small">
              {method.citation.text}{" "}
              {method.citation.doi && (
                <a href={`https://doi.org/${method.citation.doi}`} target="_blank" rel="noreferrer">
                  doi:{method.citation.doi}
                </a>
              )}
            </p>
          </Disclosure>
        )}
      </Section>
      {derived.length > 0 && (
        <Section title="Derived from the data">
          <Facts items={derived} />
        </Section>
      )}
    </>
  );
}
