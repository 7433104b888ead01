import {
  ChartPie,
  Combine,
  Compass,
  Database,
  Gauge,
  GraduationCap,
  type LucideIcon,
  Microscope,
  Scale,
  Share,
  SlidersHorizontal,
} from "lucide-react";
import { type ComponentType, lazy } from "react";

export interface PageEntry {
  title: string;
  icon: LucideIcon;
  /** The default export of the page's module, which renders a `PageLayout`. */
  view: ComponentType;
  /** Stands below the main steps, and opens without a dataset. */
  standalone?: boolean;
  /** Reached from elsewhere, and in the rail only while it is shown. */
  unlisted?: boolean;
}

/** The rail, in order. A feature adds one line. */
export const PAGES = {
  data: { title: "Data", icon: Database, view: lazy(() => import("../data/data-page.tsx")) },
  prepare: {
    title: "Prepare",
    icon: SlidersHorizontal,
    view: lazy(() => import("../prepare/prepare-page.tsx")),
  },
  advise: { title: "Advise", icon: Compass, view: lazy(() => import("../advise/advise-page.tsx")) },
  integrate: {
    title: "Integrate",
    icon: Combine,
    view: lazy(() => import("../integrate/integrate-page.tsx")),
  },
  compare: { title: "Compare", icon: Scale, view: lazy(() => import("../compare/compare-page.tsx")) },
  explore: { title: "Explore", icon: Microscope, view: lazy(() => import("../explore/explore-page.tsx")) },
  export: { title: "Export", icon: Share, view: lazy(() => import("../export/export-page.tsx")) },
  benchmark: {
    title: "Benchmark",
    icon: Gauge,
    view: lazy(() => import("../benchmark/benchmark-page.tsx")),
    standalone: true,
    unlisted: true,
  },
  deconvolve: {
    title: "Deconvolve",
    icon: ChartPie,
    view: lazy(() => import("../deconvolve/deconvolve-page.tsx")),
    standalone: true,
  },
  learn: {
    title: "Learn",
    icon: GraduationCap,
    view: lazy(() => import("../learn/learn-page.tsx")),
    standalone: true,
  },
} satisfies Record<string, PageEntry>;

export type PageId = keyof typeof PAGES;
