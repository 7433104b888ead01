import { sumOf } from "../statistics.ts";

/** Multiply-adds. */
export interface Work {
  readonly device: number;
  readonly host: number;
}

export type WorkByStage = Readonly<Record<string, Work>>;

const NONE: Work = { device: 0, host: 0 };

/** Where a GPU back end has done its work, by stage or primitive. */
export class WorkLog {
  totals: WorkByStage = {};

  add(stage: string, where: keyof Work, multiplyAdds: number): void {
    const work = this.totals[stage] ?? NONE;
    this.totals = { ...this.totals, [stage]: { ...work, [where]: work[where] + multiplyAdds } };
  }

  /** What was done after `totals` were these. */
  since(earlier: WorkByStage): WorkByStage {
    const changes = Object.entries(this.totals).map(([stage, { device, host }]): [string, Work] => {
      const before = earlier[stage] ?? NONE;
      return [stage, { device: device - before.device, host: host - before.host }];
    });
    return Object.fromEntries(changes.filter(([, { device, host }]) => device + host > 0));
  }
}

/** The share of the multiply-adds that a device did. */
export function deviceShare(parts: readonly Work[]): number {
  const onDevice = sumOf(parts.map(({ device }) => device));
  return onDevice && onDevice / (onDevice + sumOf(parts.map(({ host }) => host)));
}
