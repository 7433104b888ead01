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
  children: ReactNode;
}

/** A modal dialog, open for as long as it is rendered. */
export function Dialog({ title, onClose, actions, width = 480, children }: DialogProps) {
  return (
    <ModalOverlay isOpen isDismissable onOpenChange={onClose} className={styles.backdrop}>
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
