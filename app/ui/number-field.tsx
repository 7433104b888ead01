import { NumberField as AriaNumberField, Input } from "react-aria-components";
import styles from "./field.module.css";
import { FieldParts, type FieldProps, fieldRoot } from "./field.tsx";

interface NumberFieldProps extends FieldProps {
  /** `undefined` is an empty field. */
  value: number | undefined;
  /** Called on Enter and on leaving the field, with the value brought into range. */
  onChange(value: number | undefined): void;
  min?: number;
  max?: number;
  integer?: boolean;
  placeholder?: string;
}

export function NumberField({ value, onChange, min, max, integer, placeholder, ...field }: NumberFieldProps) {
  return (
    <AriaNumberField
      {...fieldRoot(field)}
      value={value ?? Number.NaN}
      onChange={(next) => onChange(Number.isNaN(next) ? undefined : next)}
      minValue={min}
      maxValue={max}
      formatOptions={{ maximumFractionDigits: integer ? 0 : 10 }}
      isWheelDisabled
    >
      <FieldParts {...field}>
        <Input className={styles.control} placeholder={placeholder} />
      </FieldParts>
    </AriaNumberField>
  );
}
