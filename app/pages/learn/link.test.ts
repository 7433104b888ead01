import { expect, test } from "vitest";
import { LESSONS } from "./lessons.ts";
import { hashOf, parseLink } from "./link.ts";
import { DEFAULT_SETTINGS } from "./sandbox-settings.ts";

test.each([
  { kind: "demo", demo: "dendritic" },
  { kind: "demo", demo: "a b&c", method: "liger" },
  { kind: "lesson", lesson: LESSONS[0], step: 0 },
  { kind: "lesson", lesson: LESSONS[3], step: 4 },
  { kind: "sandbox", settings: { ...DEFAULT_SETTINGS, confounding: 0.35, batchStrength: 0, color: "type" } },
] as const)("a link to a $kind comes back the same", (link) => {
  expect(parseLink(hashOf(link))).toEqual(link);
});

test("a sandbox's link may leave settings out", () => {
  const settings = { ...DEFAULT_SETTINGS, sharedTypes: 2 };
  expect(parseLink("#sandbox&sharedTypes=2")).toEqual({ kind: "sandbox", settings });
});

test.each([
  ["#hello", "names no demo, lesson or sandbox"],
  ["#%E0%A4%A", "names no demo, lesson or sandbox"],
  ["#lesson=nmf", 'no lesson "nmf", only batch-effect, pairs'],
  ["#lesson=harmony&step=0", "from 1 to 5"],
  ["#sandbox&sharedTypes=2.5", "in steps of 1"],
  ["#sandbox&confounding=", 'confounding is ""'],
  ["#sandbox&batchStr", 'no setting "batchStr"'],
  ["#sandbox&color=red", 'no color "red"'],
])("%s is refused", (hash, problem) => {
  const fault = expect.objectContaining({ code: "bad-link", hint: expect.stringContaining(problem) });
  expect(() => parseLink(hash)).toThrow(expect.objectContaining({ fault }));
});
