import type { ReactNode } from "react";
import { FieldError, Label, Text } from "react-aria-components";
import styles from "./field.module.css";

/** What every form control takes. */
export interface FieldProps {
  label: string;
  /** Keeps the label for screen readers only. */
  hideLabel?: boolean;
  /** Puts a short control beside its label. */
  inline?: boolean;
  help?: ReactNode;
  error?: string;
  isDisabled?: boolean;
}

/** The props of a React Aria field's root. */
export function fieldRoot({ label, hideLabel, inline, error, isDisabled }: FieldProps) {
  return {
    className: inline ? styles.inlineField : styles.field,
    "aria-label": hideLabel ? label : undefined,
    isInvalid: error !== undefined,
    isDisabled,
    validationBehavior: "aria" as const,
  };
}

/** A control between its label and its help, inside a React Aria field. */
export function FieldParts({
  label,
  hideLabel,
  help,
  error,
  children,
}: FieldProps & { children: ReactNode }) {
  return (
    <>
      {!hideLabel && <Label className={styles.label}>{label}</Label>}
      {children}
      <FieldError className={styles.error}>{error}</FieldError>
      {help && (
        <Text slot="description" className={styles.help}>
          {help}
        </Text>
      )}
    </>
  );
}
