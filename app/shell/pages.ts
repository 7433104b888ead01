import {
  ChartPie,
  Combine,
  Compass,
  Database,
  Diff,
  Gauge,
  GraduationCap,
  type LucideIcon,
  MapPin,
  Microscope,
  Scale,
  Share,
  SlidersHorizontal,
} from "lucide-react";
import type { PageId } from "../project/navigation.ts";
import { lazyPage } from "./lazy-page.tsx";

export interface PageEntry {
  icon: LucideIcon;
  /** The default export of the page's module, which renders a `PageLayout`. */
  view: ReturnType<typeof lazyPage>;
  /** Stands below the main steps, and opens without a dataset. */
  standalone?: boolean;
  /** Reached from elsewhere, and in the rail only while it is shown. */
  unlisted?: boolean;
}

/** The rail, in order. */
export const PAGES = {
  data: { icon: Database, view: lazyPage(() => import("../pages/data/data-page.tsx")) },
  prepare: { icon: SlidersHorizontal, view: lazyPage(() => import("../pages/prepare/prepare-page.tsx")) },
  advise: { icon: Compass, view: lazyPage(() => import("../pages/advise/advise-page.tsx")) },
  integrate: { icon: Combine, view: lazyPage(() => import("../pages/integrate/integrate-page.tsx")) },
  compare: { icon: Scale, view: lazyPage(() => import("../pages/compare/compare-page.tsx")) },
  explore: { icon: Microscope, view: lazyPage(() => import("../pages/explore/explore-page.tsx")) },
  differential: { icon: Diff, view: lazyPage(() => import("../pages/differential/differential-page.tsx")) },
  map: { icon: MapPin, view: lazyPage(() => import("../pages/map/map-page.tsx")) },
  export: { icon: Share, view: lazyPage(() => import("../pages/export/export-page.tsx")) },
  benchmark: {
    icon: Gauge,
    view: lazyPage(() => import("../pages/benchmark/benchmark-page.tsx")),
    standalone: true,
    unlisted: true,
  },
  deconvolve: {
    icon: ChartPie,
    view: lazyPage(() => import("../pages/deconvolve/deconvolve-page.tsx")),
    standalone: true,
  },
  learn: {
    icon: GraduationCap,
    view: lazyPage(() => import("../pages/learn/learn-page.tsx")),
    standalone: true,
  },
} satisfies Record<PageId, PageEntry>;
