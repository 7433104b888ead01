import { rulerParameters } from "#analysis/advice/parameters.ts";
import { describeParameters } from "#analysis/parameters.ts";
import { type Advice, advise } from "#workbench/advise/advise.ts";
import { describeDesign } from "#workbench/advise/design.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export type NotedAdvice = Advice & { notices: string[] };

/** What is known at once, whatever the values are. */
export function overview() {
  return { design: describeDesign(currentProject()), parameters: describeParameters(rulerParameters) };
}

/** By the preprocessor, which lasts exactly as long as the cells and their batches stay the same. */
const latest = new WeakMap<object, { key: string; advice: NotedAdvice }>();

export async function measure(job: EngineJob, parameters: Given): Promise<NotedAdvice> {
  const project = currentProject();
  const key = JSON.stringify(parameters);
  const known = latest.get(project.preprocessor);
  if (known?.key === key) return known.advice;
  const notices: string[] = [];
  const notice = (text: string) => notices.push(text);
  const advice = { ...(await advise(project, { ...job, parameters, notice })), notices };
  latest.set(project.preprocessor, { key, advice });
  return advice;
}

/** The picture on which the shared cells are shown. */
export async function addUncorrected(job: EngineJob): Promise<void> {
  await integrate(currentProject(), "uncorrected", job);
}
