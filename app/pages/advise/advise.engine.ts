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

export async function measure(job: EngineJob, parameters: Given): Promise<NotedAdvice> {
  const notices: string[] = [];
  const notice = (text: string) => notices.push(text);
  return { ...(await advise(currentProject(), { ...job, parameters, notice })), notices };
}

/** The picture on which the shared cells are shown. */
export async function addUncorrected(job: EngineJob): Promise<void> {
  await integrate(currentProject(), "uncorrected", job);
}
