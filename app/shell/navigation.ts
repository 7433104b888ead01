import { create } from "zustand";
import type { PageId } from "./pages.ts";

export const usePage = create<PageId>(() => "data");

export function goTo(page: PageId): void {
  usePage.setState(page, true);
}
