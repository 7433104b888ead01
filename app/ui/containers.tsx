import { ChevronRight } from "lucide-react";
import type { CSSProperties, ReactNode } from "react";
import {
  Disclosure as AriaDisclosure,
  Tabs as AriaTabs,
  Button,
  DisclosurePanel,
  Tab,
  TabList,
  TabPanel,
} from "react-aria-components";
import styles from "./containers.module.css";

interface Titled {
  title: string;
  /** Controls at the right of the title. */
  actions?: ReactNode;
  children?: ReactNode;
}

/**
 * A block in the middle of a page. `wide` spans every column of a {@link CardGrid}; `beside` puts the title and
 * caption at the left of a single child, where height is short.
 */
export function Card({
  title,
  caption,
  actions,
  wide,
  beside,
  children,
}: Titled & { caption?: ReactNode; wide?: boolean; beside?: boolean }) {
  return (
    <section
      className={styles.card}
      data-wide={wide || undefined}
      data-beside={beside || undefined}
      aria-label={title}
    >
      <div>
        <header className={styles.header}>
          <h2 className="grow">{title}</h2>
          {actions}
        </header>
        {caption && <p className={styles.caption}>{caption}</p>}
      </div>
      {children}
    </section>
  );
}

/** As many equal columns as fit. */
export function CardGrid({ minWidth = 320, children }: { minWidth?: number; children: ReactNode }) {
  return (
    <div className={styles.grid} style={{ "--min-width": `${minWidth}px` } as CSSProperties}>
      {children}
    </div>
  );
}

/** A block in a side panel. */
export function Section({ title, actions, children }: Titled) {
  return (
    <section className={styles.section} aria-label={title}>
      <header className={styles.header}>
        <h2 className="grow truncate">{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  );
}

interface DisclosureProps {
  title: string;
  isExpanded?: boolean;
  onExpandedChange?(isExpanded: boolean): void;
  children: ReactNode;
}

export function Disclosure({ title, children, ...props }: DisclosureProps) {
  return (
    <AriaDisclosure {...props} className={styles.disclosure}>
      <Button slot="trigger">
        <ChevronRight aria-hidden />
        {title}
      </Button>
      <DisclosurePanel>
        <div className="stack">{children}</div>
      </DisclosurePanel>
    </AriaDisclosure>
  );
}

export interface TabItem {
  title: string;
  content: ReactNode;
}

export interface TabsProps {
  label: string;
  tabs: readonly TabItem[];
  /** Controls at the right of the tabs. */
  actions?: ReactNode;
  onPress?(): void;
  /** The selected tab's title, where the parent keeps it. */
  selected?: string;
  onSelect?(title: string): void;
}

/** Only the selected tab's content is mounted. It scrolls if the parent limits its height. */
export function Tabs({ label, tabs, actions, onPress, selected, onSelect }: TabsProps) {
  return (
    <AriaTabs
      className={styles.tabs}
      selectedKey={selected}
      onSelectionChange={(key) => onSelect?.(String(key))}
    >
      <div className={styles.tabBar}>
        <TabList aria-label={label} className={styles.tabList}>
          {tabs.map(({ title }) => (
            <Tab key={title} id={title} className={styles.tab} onPress={onPress}>
              {title}
            </Tab>
          ))}
        </TabList>
        {actions}
      </div>
      {tabs.map(({ title, content }) => (
        <TabPanel key={title} id={title} className={styles.tabPanel}>
          {content}
        </TabPanel>
      ))}
    </AriaTabs>
  );
}

type NamedValues = { items: readonly (readonly [name: string, value: ReactNode])[] };

/** Names and values, a pair to a line. */
export function Facts({ items }: NamedValues) {
  return (
    <dl className={styles.facts}>
      {items.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A row of headline numbers. */
export function Stats({ items }: NamedValues) {
  return (
    <dl className={styles.stats}>
      {items.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
