import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import type { Progress } from "#compute/job.ts";

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const STATUS = "/proc/self/status";

/** The most memory that this process has held. On Linux, `maxRSS` starts at the size of the parent. */
export function peakMegabytes(): number {
  const own = existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))?.[1] : undefined;
  return (Number(own ?? process.resourceUsage().maxRSS) * 1024) / 1e6;
}

/** Wall seconds in each stage that a job reports. Stages that differ only in a number count as one. */
export class StageTimer {
  private readonly seconds = new Map<string, number>();
  private stage?: string;
  private since = 0;

  readonly progress = ({ stage }: Partial<Progress>): void => {
    const now = performance.now();
    if (this.stage)
      this.seconds.set(this.stage, (this.seconds.get(this.stage) ?? 0) + (now - this.since) / 1000);
    this.stage = stage?.replace(/\d+/g, "n");
    this.since = now;
  };

  restart(): void {
    this.progress({});
    this.seconds.clear();
  }

  finish(): Record<string, number> {
    this.progress({});
    return Object.fromEntries(this.seconds);
  }
}

export async function bestSeconds(repeats: number, action: () => Promise<unknown>): Promise<number> {
  let best = Number.POSITIVE_INFINITY;
  for (let repeat = 0; repeat < repeats; repeat++) {
    const started = performance.now();
    await action();
    best = Math.min(best, (performance.now() - started) / 1000);
  }
  return best;
}

/** Runs a script in a process of its own, so that its peak memory is its own, and parses the JSON that it prints. */
export function measureApart<Result>(script: string, args: readonly string[]): Result {
  const child = spawnSync(process.execPath, [...process.execArgv, script, ...args], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (child.status !== 0) throw new Error(`${script} ${args.join(" ")} failed`);
  return JSON.parse(child.stdout);
}
