import { useEffect, useEffectEvent, useState } from "react";
import type { InputErrorData } from "#compute/errors.ts";
import { EngineError, faultOf } from "./fault.ts";
import { runJob } from "./jobs.ts";
import type { JobTicket, Outcome } from "./protocol.ts";

export interface Query<Value> {
  /** While loading, the answer to the previous key, so that the page does not flash. */
  value?: Value;
  fault?: InputErrorData;
  isLoading: boolean;
  retry(): void;
}

/**
 * Asks the engine again whenever `key` changes, and ignores late answers.
 *
 * @param key - Everything that the answer depends on, as JSON; `undefined` asks nothing.
 * @param ask - Its signal aborts once the answer is no longer wanted.
 */
export function useQuery<Value>(key: unknown, ask: (signal: AbortSignal) => Promise<Value>): Query<Value> {
  const [attempt, setAttempt] = useState(0);
  const wanted = key === undefined ? undefined : JSON.stringify([key, attempt]);
  const [answer, setAnswer] = useState<Outcome<Value> & { key: string }>();
  const askLatest = useEffectEvent(ask);

  useEffect(() => {
    if (wanted === undefined) return;
    const controller = new AbortController();
    const settle = (outcome: Outcome<Value>) =>
      controller.signal.aborted || setAnswer({ ...outcome, key: wanted });
    askLatest(controller.signal).then(
      (value) => settle({ ok: true, value }),
      (error) => settle({ ok: false, fault: faultOf(error) }),
    );
    return () => controller.abort();
  }, [wanted]);

  const isLoading = wanted !== undefined && answer?.key !== wanted;
  const retry = () => setAttempt((count) => count + 1);
  if (wanted === undefined || !answer) return { isLoading, retry };
  return answer.ok
    ? { value: answer.value, isLoading, retry }
    : { fault: isLoading ? undefined : answer.fault, isLoading, retry };
}

/** A {@link useQuery} for long work: it is a job, with progress, and is cancelled once it is not wanted. */
export function useJobQuery<Value>(
  title: string,
  key: unknown,
  work: (job: JobTicket) => Promise<Value>,
): Query<Value> {
  return useQuery(key, async (signal) => {
    const outcome = await runJob({ title, signal, onFault: () => {} }, work);
    if (!outcome.ok) throw new EngineError(outcome.fault);
    return outcome.value;
  });
}
