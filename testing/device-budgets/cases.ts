import type { BudgetCase } from "./harness.ts";
import { harmonyBudget, mnnBudget, pcaBudget } from "./integration.ts";
import { inmfBudget, onlineInmfBudget, scinsightBudget } from "./nmf.ts";
import { scviBudget } from "./scvi.ts";

/** e2e/device-budgets.spec.ts has a test for each. */
export const BUDGET_CASES: Record<string, BudgetCase> = {
  "batch iNMF": inmfBudget,
  "online iNMF": onlineInmfBudget,
  scINSIGHT: scinsightBudget,
  scVI: scviBudget,
  Harmony: harmonyBudget,
  MNN: mnnBudget,
  PCA: pcaBudget,
};
