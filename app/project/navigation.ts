import { create } from "zustand";

export const PAGE_TITLES = {
  data: "Data",
  prepare: "Prepare",
  advise: "Advise",
  integrate: "Integrate",
  compare: "Compare",
  explore: "Explore",
  differential: "Differential",
  map: "Map",
  export: "Export",
  benchmark: "Benchmark",
  deconvolve: "Deconvolve",
  learn: "Learn",
};

export type PageId = keyof typeof PAGE_TITLES;

export const usePage = create<PageId>(() => "data");

export function goTo(page: PageId): void {
  usePage.setState(page, true);
}
