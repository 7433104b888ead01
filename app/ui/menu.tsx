import { Check } from "lucide-react";
import type { ReactNode } from "react";
import {
  Menu as AriaMenu,
  Dialog,
  DialogTrigger,
  MenuItem,
  MenuSection,
  MenuTrigger,
  Popover,
  Separator,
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
  /** An action of another kind, set apart at the end. */
  last?: { label: string; description?: string; onAction(): void };
}

function Item({ id, label, description, isDisabled, onAction }: Option & { onAction(): void }) {
  return (
    <MenuItem id={id} textValue={label} isDisabled={isDisabled} className={styles.option} onAction={onAction}>
      {({ isSelected }) => (
        <>
          <Text slot="label">{label}</Text>
          <span className="row">{isSelected && <Check aria-hidden />}</span>
          {description && (
            <Text slot="description" className={styles.help}>
              {description}
            </Text>
          )}
        </>
      )}
    </MenuItem>
  );
}

export function Menu<Id extends string>({ trigger, options, value, onAction, last }: MenuProps<Id>) {
  return (
    <MenuTrigger>
      {trigger}
      <Popover className={styles.popover} placement="bottom end" offset={4}>
        <AriaMenu className={styles.list}>
          <MenuSection
            selectionMode={value === undefined ? "none" : "single"}
            selectedKeys={value === undefined ? [] : [value]}
          >
            {options.map((option) => (
              <Item key={option.id} {...option} onAction={() => onAction(option.id)} />
            ))}
          </MenuSection>
          {last && <Separator className={styles.separator} />}
          {last && <Item id={last.label} {...last} />}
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
