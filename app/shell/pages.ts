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
import { lazyPage } from "./lazy-page.tsx";

export interface PageEntry {
  title: string;
  icon: LucideIcon;
  /** The default export of the page's module, which renders a `PageLayout`. */
  view: ReturnType<typeof lazyPage>;
  /** Stands below the main steps, and opens without a dataset. */
  standalone?: boolean;
  /** Reached from elsewhere, and in the rail only while it is shown. */
  unlisted?: boolean;
}

/** The rail, in order. A feature adds one line. */
export const PAGES = {
  data: { title: "Data", icon: Database, view: lazyPage(() => import("../data/data-page.tsx")) },
  prepare: {
    title: "Prepare",
    icon: SlidersHorizontal,
    view: lazyPage(() => import("../prepare/prepare-page.tsx")),
  },
  advise: { title: "Advise", icon: Compass, view: lazyPage(() => import("../advise/advise-page.tsx")) },
  integrate: {
    title: "Integrate",
    icon: Combine,
    view: lazyPage(() => import("../integrate/integrate-page.tsx")),
  },
  compare: { title: "Compare", icon: Scale, view: lazyPage(() => import("../compare/compare-page.tsx")) },
  explore: {
    title: "Explore",
    icon: Microscope,
    view: lazyPage(() => import("../explore/explore-page.tsx")),
  },
  export: { title: "Export", icon: Share, view: lazyPage(() => import("../export/export-page.tsx")) },
  benchmark: {
    title: "Benchmark",
    icon: Gauge,
    view: lazyPage(() => import("../benchmark/benchmark-page.tsx")),
    standalone: true,
    unlisted: true,
  },
  deconvolve: {
    title: "Deconvolve",
    icon: ChartPie,
    view: lazyPage(() => import("../deconvolve/deconvolve-page.tsx")),
    standalone: true,
  },
  learn: {
    title: "Learn",
    icon: GraduationCap,
    view: lazyPage(() => import("../learn/learn-page.tsx")),
    standalone: true,
  },
} satisfies Record<string, PageEntry>;

export type PageId = keyof typeof PAGES;
