import type { Project } from "#workbench/project/project.ts";

/** The key and the name of each project that the browser's storage keeps. */
export const storedAs = new WeakMap<Project, { readonly id: string; readonly name: string }>();
