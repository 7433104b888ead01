import { Maximize, ZoomIn, ZoomOut } from "lucide-react";
import type { ReactNode } from "react";
import { IconButton } from "../../ui/button.tsx";
import styles from "./embedding.module.css";
import { HOME_CAMERA, zoomBy } from "./geometry.ts";
import { ZOOM_STEP } from "./use-camera-controls.ts";
import type { ViewLink } from "./view-link.ts";

interface ViewPanelProps {
  title: string;
  badge?: ReactNode;
  detail?: ReactNode;
  actions?: ReactNode;
  isBusy?: boolean;
  /** An `EmbeddingView`, or whatever stands in for it. */
  children: ReactNode;
}

/** The titled frame around a view. It fills its cell of a grid. */
export function ViewPanel({ title, badge, detail, actions, isBusy, children }: ViewPanelProps) {
  return (
    <section className={styles.panel} aria-label={title} aria-busy={isBusy}>
      <header className="row">
        <h2 className="truncate" title={title}>
          {title}
        </h2>
        {badge}
        <span className="grow truncate muted" title={typeof detail === "string" ? detail : undefined}>
          {detail}
        </span>
        {actions}
      </header>
      {children}
    </section>
  );
}

/** Views side by side in equal columns, taking the height that is left. */
export function ViewRow({ children }: { children: ReactNode }) {
  return <div className={styles.views}>{children}</div>;
}

export function ZoomButtons({ link }: { link: ViewLink }) {
  const zoom = (factor: number) => link.setState(({ camera }) => ({ camera: zoomBy(factor, camera) }));
  return (
    <div className={styles.zoom}>
      <IconButton icon={ZoomOut} label="Zoom out" onPress={() => zoom(1 / ZOOM_STEP)} />
      <IconButton icon={ZoomIn} label="Zoom in" onPress={() => zoom(ZOOM_STEP)} />
      <IconButton
        icon={Maximize}
        label="Show all cells"
        onPress={() => link.setState({ camera: HOME_CAMERA })}
      />
    </div>
  );
}
