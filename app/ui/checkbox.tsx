import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { Checkbox as AriaCheckbox } from "react-aria-components";
import styles from "./checkbox.module.css";

interface CheckboxProps {
  value: boolean;
  onChange(value: boolean): void;
  isDisabled?: boolean;
  children: ReactNode;
}

/** One choice of several. A lone setting is a `Switch`. */
export function Checkbox({ value, children, ...props }: CheckboxProps) {
  return (
    <AriaCheckbox {...props} className={styles.checkbox} isSelected={value}>
      <span className={styles.box}>{value && <Check aria-hidden strokeWidth={3} />}</span>
      <span className="truncate">{children}</span>
    </AriaCheckbox>
  );
}
