import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import {
  Button as AriaButton,
  type ButtonProps as AriaButtonProps,
  Tooltip,
  TooltipTrigger,
} from "react-aria-components";
import styles from "./button.module.css";

export interface ButtonProps extends Omit<AriaButtonProps, "className" | "children"> {
  variant?: "primary" | "secondary" | "quiet";
  size?: "small" | "medium" | "large";
  icon?: LucideIcon;
  children?: ReactNode;
}

export function Button({
  variant = "secondary",
  size,
  icon: Icon,
  isPending,
  onPress,
  children,
  ...props
}: ButtonProps) {
  // A pending button keeps the focus. React Aria's own pending state leaves a dangling announcement behind.
  return (
    <AriaButton
      {...props}
      className={styles.button}
      data-variant={variant}
      data-size={size}
      aria-disabled={isPending || undefined}
      onPress={isPending ? undefined : onPress}
    >
      {Icon && <Icon aria-hidden />}
      {children}
    </AriaButton>
  );
}

/** A button with no text: `label` is its tooltip and its accessible name. */
export function IconButton({ label, ...props }: ButtonProps & { icon: LucideIcon; label: string }) {
  return (
    <TooltipTrigger delay={500}>
      <Button variant="quiet" {...props} aria-label={label} data-icon-only />
      <Tooltip className={styles.tooltip} offset={6}>
        {label}
      </Tooltip>
    </TooltipTrigger>
  );
}
