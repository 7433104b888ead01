import { create } from "zustand";

export type Theme = "light" | "dark";

const STORAGE_KEY = "cellweave-theme";
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function preferredTheme(): Theme {
  const stored = localStorage.getItem(STORAGE_KEY);
  if (stored === "light" || stored === "dark") return stored;
  return prefersDark.matches ? "dark" : "light";
}

/** The system's theme, until the user picks one. */
export const useTheme = create<Theme>(preferredTheme);

function applyTheme(): void {
  document.documentElement.dataset.theme = preferredTheme();
  useTheme.setState(preferredTheme(), true);
}

export function setTheme(theme: Theme): void {
  localStorage.setItem(STORAGE_KEY, theme);
  applyTheme();
}

prefersDark.addEventListener("change", applyTheme);
applyTheme();
