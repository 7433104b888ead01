import { useId } from "react";
import { Switch as AriaSwitch } from "react-aria-components";
import styles from "./field.module.css";
import type { FieldProps } from "./field.tsx";

interface SwitchProps extends Pick<FieldProps, "label" | "help" | "isDisabled"> {
  value: boolean;
  onChange(value: boolean): void;
}

export function Switch({ label, help, value, onChange, isDisabled }: SwitchProps) {
  const helpId = useId();
  return (
    <div className={styles.field}>
      <AriaSwitch
        className={styles.switch}
        isSelected={value}
        onChange={onChange}
        isDisabled={isDisabled}
        aria-describedby={help ? helpId : undefined}
      >
        <span className={styles.label}>{label}</span>
        <span className={styles.track} />
      </AriaSwitch>
      {help && (
        <p id={helpId} className={styles.help}>
          {help}
        </p>
      )}
    </div>
  );
}
