import { X } from "lucide-react";
import type { CSSProperties, ReactNode } from "react";
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from "react-aria-components";
import { Button } from "./button.tsx";
import styles from "./containers.module.css";

interface DialogProps {
  title: string;
  onClose(): void;
  /** Buttons for the footer. */
  actions?: ReactNode;
  width?: number;
  /** Whether a press outside closes it. Turn it off where that would lose typed input. */
  isDismissable?: boolean;
  children: ReactNode;
}

/** A modal dialog, open for as long as it is rendered. */
export function Dialog({
  title,
  onClose,
  actions,
  width = 480,
  isDismissable = true,
  children,
}: DialogProps) {
  return (
    <ModalOverlay isOpen isDismissable={isDismissable} onOpenChange={onClose} className={styles.backdrop}>
      <Modal>
        <AriaDialog className={styles.dialog} style={{ "--width": `${width}px` } as CSSProperties}>
          <header className={styles.header}>
            <Heading slot="title" className="grow">
              {title}
            </Heading>
            <Button variant="quiet" icon={X} aria-label="Close" onPress={onClose} data-icon-only />
          </header>
          {children}
          {actions && <footer className="row">{actions}</footer>}
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}
