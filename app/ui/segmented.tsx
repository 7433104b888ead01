import { ToggleButton, ToggleButtonGroup } from "react-aria-components";
import styles from "./field.module.css";
import type { Option } from "./select.tsx";

interface SegmentedProps<Id extends string> {
  label: string;
  options: readonly Option<Id>[];
  value: Id;
  onChange(id: NoInfer<Id>): void;
}

/** One of a few short options, all in view. */
export function Segmented<Id extends string>({ label, options, value, onChange }: SegmentedProps<Id>) {
  return (
    <ToggleButtonGroup aria-label={label} className={styles.segments} selectedKeys={[value]}>
      {options.map(({ id, label, isDisabled }) => (
        <ToggleButton key={id} id={id} isDisabled={isDisabled} onPress={() => onChange(id)}>
          {label}
        </ToggleButton>
      ))}
    </ToggleButtonGroup>
  );
}
