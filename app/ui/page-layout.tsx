import type { ReactNode } from "react";
import styles from "./page-layout.module.css";

interface PageLayoutProps {
  /** At the left: what the user sets and starts. Fill it with `Section`s. */
  sidebar?: ReactNode;
  /** At the right: legend, selection and details. Fill it with `Section`s. */
  inspector?: ReactNode;
  /** A row of controls above the middle, which stays while it scrolls. */
  toolbar?: ReactNode;
  children: ReactNode;
}

export function PageLayout({ sidebar, inspector, toolbar, children }: PageLayoutProps) {
  return (
    <div className={styles.page}>
      {sidebar && <div className={styles.sidebar}>{sidebar}</div>}
      <div className={styles.middle}>
        {toolbar && <div className={styles.toolbar}>{toolbar}</div>}
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a scrolling region must be reachable by keyboard */}
        <section className={styles.content} aria-label="Content" tabIndex={0}>
          {children}
        </section>
      </div>
      {inspector && <div className={styles.inspector}>{inspector}</div>}
    </div>
  );
}

/** Sections of a side panel that scroll by themselves, above a `footer` for the main button. */
export function PanelForm({ footer, children }: { footer: ReactNode; children: ReactNode }) {
  return (
    <>
      <div className={styles.panelBody}>{children}</div>
      <div className={styles.panelFooter}>{footer}</div>
    </>
  );
}
