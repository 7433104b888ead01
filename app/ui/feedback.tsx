import { CircleAlert, Info, LoaderCircle, type LucideIcon, TriangleAlert, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { ProgressBar as AriaProgressBar } from "react-aria-components";
import type { InputErrorData } from "#compute/errors.ts";
import { Button, IconButton } from "./button.tsx";
import styles from "./feedback.module.css";
import { noticeWithSettings } from "./read-choices.ts";

const TONE_ICONS = { info: Info, warning: TriangleAlert, danger: CircleAlert };
export type Tone = keyof typeof TONE_ICONS;

interface CalloutProps {
  tone?: Tone;
  title?: string;
  onDismiss?(): void;
  children?: ReactNode;
}

export function Callout({ tone = "info", title, onDismiss, children }: CalloutProps) {
  const Icon = TONE_ICONS[tone];
  return (
    <div className={styles.callout} data-tone={tone} role={tone === "danger" ? "alert" : "note"}>
      <Icon aria-hidden />
      <div className="grow">
        {onDismiss && (
          <span className={styles.dismiss}>
            <IconButton icon={X} label="Dismiss" size="small" onPress={onDismiss} />
          </span>
        )}
        {title && <strong>{title}</strong>}
        <div>{children}</div>
      </div>
    </div>
  );
}

/** What went wrong, and how to mend it. */
export function FaultCallout({ fault, onDismiss }: { fault: InputErrorData; onDismiss?(): void }) {
  return (
    <Callout tone="danger" title={fault.message} onDismiss={onDismiss}>
      {fault.hint}
    </Callout>
  );
}

const NOTICE_LETTERS = 220;
const NOTICES_AT_FIRST = 3;

function Notice({ text }: { text: string }) {
  const [isWhole, setWhole] = useState(text.length <= NOTICE_LETTERS);
  return (
    <p className={styles.notice} role="note">
      <TriangleAlert aria-hidden />
      {isWhole ? text : `${text.slice(0, NOTICE_LETTERS - 60)}… `}
      {!isWhole && (
        <Button variant="quiet" size="small" onPress={() => setWhole(true)}>
          Read all
        </Button>
      )}
    </p>
  );
}

/** Warnings that did not stop the work, compact enough for a side panel. */
export function Notices({ notices }: { notices: readonly string[] }) {
  const [showsAll, setShowsAll] = useState(false);
  const distinct = [...new Set(notices.map(noticeWithSettings))];
  const shown =
    showsAll || distinct.length <= NOTICES_AT_FIRST + 1 ? distinct : distinct.slice(0, NOTICES_AT_FIRST);
  return (
    <>
      {shown.map((notice) => (
        <Notice key={notice} text={notice} />
      ))}
      {shown !== distinct && (
        <Button variant="quiet" size="small" onPress={() => setShowsAll(true)}>
          Show {distinct.length - shown.length} more warnings
        </Button>
      )}
    </>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }) {
  return (
    <span className={styles.badge} data-tone={tone}>
      {children}
    </span>
  );
}

interface EmptyStateProps {
  icon: LucideIcon;
  title: string;
  action?: ReactNode;
  children?: ReactNode;
}

export function EmptyState({ icon: Icon, title, action, children }: EmptyStateProps) {
  return (
    <div className={styles.empty}>
      <Icon aria-hidden />
      <strong>{title}</strong>
      {children && <p className="muted">{children}</p>}
      {action}
    </div>
  );
}

export function Spinner() {
  return <LoaderCircle className={styles.spinner} aria-hidden />;
}

export function Loading({ children = "Loading…" }: { children?: ReactNode }) {
  return (
    <div className={styles.empty} aria-busy>
      <Spinner />
      <p className="muted">{children}</p>
    </div>
  );
}

/** Indeterminate without a `fraction`. */
export function ProgressBar({ label, fraction }: { label: string; fraction?: number }) {
  return (
    <AriaProgressBar
      aria-label={label}
      className={styles.progress}
      value={fraction}
      maxValue={1}
      isIndeterminate={fraction === undefined}
    >
      <div style={fraction === undefined ? undefined : { width: `${fraction * 100}%` }} />
    </AriaProgressBar>
  );
}
