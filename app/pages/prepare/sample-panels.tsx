import { type ReactNode, useState } from "react";
import { Button } from "../../ui/button.tsx";
import { LongName } from "../../ui/long-name.tsx";
import styles from "./sample-plots.module.css";

const SHOWN_AT_FIRST = 8;

/** @param showsAll - For when one of the later samples needs a look. */
export function SamplePanels({ children, showsAll }: { children: readonly ReactNode[]; showsAll?: boolean }) {
  const [isExpanded, setExpanded] = useState(false);
  const shown = showsAll || isExpanded ? children : children.slice(0, SHOWN_AT_FIRST);
  return (
    <>
      <div className={styles.panels}>{shown}</div>
      {shown.length < children.length && (
        <div className="row">
          <Button onPress={() => setExpanded(true)}>Show all {children.length} samples</Button>
        </div>
      )}
    </>
  );
}

export function SamplePanel({
  name,
  actions,
  children,
}: {
  name: string;
  actions?: ReactNode;
  children: ReactNode;
}) {
  return (
    // biome-ignore lint/a11y/useSemanticElements: it holds a plot, and is no part of a form
    <div className={styles.panel} role="group" aria-label={name}>
      <header className="row">
        <h3 className="grow">
          <LongName name={name} />
        </h3>
        {actions}
      </header>
      {children}
    </div>
  );
}
