import { Check } from "lucide-react";
import type { ReactNode } from "react";
import {
  Menu as AriaMenu,
  Dialog,
  DialogTrigger,
  MenuItem,
  MenuTrigger,
  Popover,
  Text,
} from "react-aria-components";
import styles from "./field.module.css";
import type { Option } from "./select.tsx";

interface MenuProps<Id extends string> {
  /** A `Button`. */
  trigger: ReactNode;
  options: readonly Option<Id>[];
  /** Makes it a choice of one, rather than a list of actions. */
  value?: Id;
  onAction(id: Id): void;
}

export function Menu<Id extends string>({ trigger, options, value, onAction }: MenuProps<Id>) {
  return (
    <MenuTrigger>
      {trigger}
      <Popover className={styles.popover} placement="bottom end" offset={4}>
        <AriaMenu
          className={styles.list}
          selectionMode={value === undefined ? "none" : "single"}
          selectedKeys={value === undefined ? [] : [value]}
        >
          {options.map(({ id, label, description, isDisabled }) => (
            <MenuItem
              key={id}
              id={id}
              textValue={label}
              isDisabled={isDisabled}
              className={styles.option}
              onAction={() => onAction(id)}
            >
              <Text slot="label">{label}</Text>
              <span className="row">{id === value && <Check aria-hidden />}</span>
              {description && (
                <Text slot="description" className={styles.help}>
                  {description}
                </Text>
              )}
            </MenuItem>
          ))}
        </AriaMenu>
      </Popover>
    </MenuTrigger>
  );
}

interface FlyoutProps {
  label: string;
  /** A `Button`. */
  trigger: ReactNode;
  children(close: () => void): ReactNode;
}

/** A small form that opens beneath a button. */
export function Flyout({ label, trigger, children }: FlyoutProps) {
  return (
    <DialogTrigger>
      {trigger}
      <Popover className={styles.popover} placement="bottom start" offset={4}>
        <Dialog aria-label={label} className={`${styles.flyout} stack`}>
          {({ close }) => children(close)}
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}
