import { X } from "lucide-react";
import { Button, Tag, TagGroup, TagList } from "react-aria-components";
import type { FieldProps } from "../../ui/field.tsx";
import { type Option, Select } from "../../ui/select.tsx";
import styles from "./parameters.module.css";

interface NameListFieldProps extends FieldProps {
  options: readonly Option[];
  /** In the order in which they were added. */
  value: readonly string[];
  /** Shown while there are none. */
  placeholder?: string;
  onChange(names: string[]): void;
}

/** Several names out of a short list, such as a merge order of batches. */
export function NameListField({
  options,
  value,
  onChange,
  placeholder = "Automatic",
  ...field
}: NameListFieldProps) {
  return (
    <div>
      <Select
        {...field}
        options={options.map((option) => ({ ...option, isDisabled: value.includes(option.id) }))}
        value={undefined}
        onChange={(name) => onChange([...value, name])}
        placeholder={value.length > 0 ? "Add another…" : placeholder}
      />
      {value.length > 0 && (
        <TagGroup
          aria-label={`Chosen for ${field.label}`}
          onRemove={(removed) => onChange(value.filter((name) => !removed.has(name)))}
        >
          <TagList className={styles.tags}>
            {value.map((name) => (
              <Tag key={name} id={name} textValue={name} className={styles.tag}>
                <span className="truncate">{name}</span>
                <Button slot="remove">
                  <X aria-hidden />
                </Button>
              </Tag>
            ))}
          </TagList>
        </TagGroup>
      )}
    </div>
  );
}
