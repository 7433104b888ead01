import { EngineError } from "../../engine/fault.ts";
import { PAGE_TITLES, type PageId } from "../../project/navigation.ts";
import type { Lesson } from "./lesson.ts";
import { LESSONS } from "./lessons.ts";
import {
  COLORS,
  DEFAULT_SETTINGS,
  MAX_SEED,
  type SandboxSettings,
  SLIDER_IDS,
  SLIDERS,
} from "./sandbox-settings.ts";

export type Link =
  | { kind: "demo"; demo: string; method?: string }
  | { kind: "lesson"; lesson: Lesson; step: number }
  | { kind: "page"; page: PageId }
  | { kind: "sandbox"; settings: SandboxSettings };

const KEYS = {
  demo: ["demo", "method"],
  lesson: ["lesson", "step"],
  page: ["page"],
  sandbox: ["sandbox", ...Object.keys(DEFAULT_SETTINGS)],
};

const PAGES = (Object.keys(PAGE_TITLES) as PageId[]).map((id) => ({ id }));

function badLink(problem: string): EngineError {
  return new EngineError({
    code: "bad-link",
    message: "This link cannot be opened.",
    hint: `${problem} Check that the whole link was copied, or ask for a new one.`,
  });
}

export function namedIn<Item extends { id: string }>(items: readonly Item[], what: string, id: string): Item {
  const found = items.find((item) => item.id === id);
  if (found) return found;
  throw badLink(`There is no ${what} "${id}", only ${items.map((item) => item.id).join(", ")}.`);
}

function numberIn(fields: URLSearchParams, key: string, range: { min: number; max: number; step: number }) {
  const text = fields.get(key);
  if (text === null) return undefined;
  const { min, max, step } = range;
  const value = text.trim() === "" ? Number.NaN : Number(text);
  const isOnStep = Math.abs(value / step - Math.round(value / step)) < 1e-9;
  if (value >= min && value <= max && isOnStep) return value;
  throw badLink(`Its ${key} is "${text}", but must be from ${min} to ${max}, in steps of ${step}.`);
}

function settingsIn(fields: URLSearchParams): SandboxSettings {
  const settings = { ...DEFAULT_SETTINGS };
  for (const id of SLIDER_IDS) settings[id] = numberIn(fields, id, SLIDERS[id].range) ?? settings[id];
  return {
    ...settings,
    seed: numberIn(fields, "seed", { min: 1, max: MAX_SEED, step: 1 }) ?? settings.seed,
    method: fields.get("method") ?? settings.method,
    color: namedIn(COLORS, "color", fields.get("color") ?? settings.color).id,
  };
}

/** Demos and methods are checked by whoever follows the link. */
export function parseLink(hash: string): Link {
  const fields = new URLSearchParams(hash.replace(/^#/, ""));
  const kind = (["demo", "lesson", "sandbox", "page"] as const).find((key) => fields.has(key));
  if (!kind) throw badLink("It names no demo, lesson or sandbox.");
  const unknown = [...fields.keys()].find((key) => !KEYS[kind].includes(key));
  if (unknown !== undefined) throw badLink(`A ${kind} has no setting "${unknown}".`);

  const id = fields.get(kind) ?? "";
  if (kind === "sandbox") return { kind, settings: settingsIn(fields) };
  if (kind === "page") return { kind, page: namedIn(PAGES, "page", id).id };
  if (kind === "demo") return { kind, demo: id, method: fields.get("method") ?? undefined };
  const lesson = namedIn(LESSONS, "lesson", id);
  const step = numberIn(fields, "step", { min: 1, max: lesson.steps.length, step: 1 }) ?? 1;
  return { kind, lesson, step: step - 1 };
}

function queryOf(fields: object): URLSearchParams {
  return new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));
}

/** A sandbox's link spells out every setting, so that it outlives a change of the defaults. */
export function hashOf(link: Link): string {
  if (link.kind === "sandbox") return `#sandbox&${queryOf(link.settings)}`;
  if (link.kind === "page") return `#${queryOf({ page: link.page })}`;
  if (link.kind === "demo") return `#${queryOf({ demo: link.demo, method: link.method })}`;
  return `#${queryOf({ lesson: link.lesson.id, step: link.step > 0 ? link.step + 1 : undefined })}`;
}
