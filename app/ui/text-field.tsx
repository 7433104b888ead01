import { TextField as AriaTextField, Input, TextArea } from "react-aria-components";
import styles from "./field.module.css";
import { FieldParts, type FieldProps, fieldRoot } from "./field.tsx";

interface TextFieldProps extends FieldProps {
  value: string;
  onChange(value: string): void;
  onBlur?(): void;
  placeholder?: string;
  /** Makes it a text area of this many lines. */
  rows?: number;
}

export function TextField({ value, onChange, onBlur, placeholder, rows, ...field }: TextFieldProps) {
  return (
    <AriaTextField {...fieldRoot(field)} value={value} onChange={onChange} onBlur={onBlur} spellCheck="false">
      <FieldParts {...field}>
        {rows ? (
          <TextArea className={styles.area} rows={rows} placeholder={placeholder} />
        ) : (
          <Input className={styles.control} placeholder={placeholder} />
        )}
      </FieldParts>
    </AriaTextField>
  );
}
