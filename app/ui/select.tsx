import { ChevronDown } from "lucide-react";
import {
  Select as AriaSelect,
  Button,
  ListBox,
  ListBoxItem,
  Popover,
  SelectValue,
  Text,
} from "react-aria-components";
import styles from "./field.module.css";
import { FieldParts, type FieldProps, fieldRoot } from "./field.tsx";

export interface Option<Id extends string = string> {
  id: Id;
  label: string;
  /** A word or two at the right. */
  detail?: string;
  /** A sentence below the label. */
  description?: string;
  isDisabled?: boolean;
}

export function optionsOf<Id extends string>(names: readonly Id[]): Option<Id>[] {
  return names.map((id) => ({ id, label: id }));
}

export function OptionList({ options, empty }: { options: readonly Option[]; empty?: string }) {
  return (
    <Popover className={styles.popover} offset={4}>
      <ListBox
        className={styles.list}
        items={options}
        renderEmptyState={() => <p className={`${styles.option} muted`}>{empty}</p>}
      >
        {({ id, label, detail, description, isDisabled }) => (
          <ListBoxItem id={id} textValue={label} isDisabled={isDisabled} className={styles.option}>
            <Text slot="label" className={styles.optionLabel}>
              {description ? <strong>{label}</strong> : label}
            </Text>
            <span className={styles.help}>{detail}</span>
            {description && (
              <Text slot="description" className={styles.help}>
                {description}
              </Text>
            )}
          </ListBoxItem>
        )}
      </ListBox>
    </Popover>
  );
}

interface SelectProps<Id extends string> extends FieldProps {
  options: readonly Option<Id>[];
  value: Id | undefined;
  onChange(id: NoInfer<Id>): void;
  placeholder?: string;
}

export function Select<Id extends string>({
  options,
  value,
  onChange,
  placeholder,
  ...field
}: SelectProps<Id>) {
  return (
    <AriaSelect
      {...fieldRoot(field)}
      value={value ?? null}
      onChange={(key) => {
        const option = options.find(({ id }) => id === key);
        if (option) onChange(option.id);
      }}
      placeholder={placeholder ?? "Choose…"}
    >
      <FieldParts {...field}>
        <Button className={styles.control}>
          <SelectValue className="grow truncate">
            {({ selectedText, defaultChildren, isPlaceholder }) =>
              isPlaceholder ? defaultChildren : <span title={selectedText}>{selectedText}</span>
            }
          </SelectValue>
          <ChevronDown aria-hidden />
        </Button>
      </FieldParts>
      <OptionList options={options} />
    </AriaSelect>
  );
}

const NONE = "\u0000none";

interface OptionalSelectProps extends Omit<SelectProps<string>, "onChange" | "placeholder"> {
  /** The label of the first option, which stands for `undefined`. */
  none: string;
  onChange(id: string | undefined): void;
}

export function OptionalSelect({ none, options, value, onChange, ...field }: OptionalSelectProps) {
  return (
    <Select
      {...field}
      options={[{ id: NONE, label: none }, ...options]}
      value={value ?? NONE}
      onChange={(id) => onChange(id === NONE ? undefined : id)}
    />
  );
}
