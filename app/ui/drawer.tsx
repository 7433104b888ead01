import { ChevronDown, ChevronUp } from "lucide-react";
import { type CSSProperties, useState } from "react";
import { IconButton } from "./button.tsx";
import styles from "./containers.module.css";
import { Tabs, type TabsProps } from "./containers.tsx";

const HEIGHTS = ["closed", "half", "full"] as const;

interface DrawerProps extends Omit<TabsProps, "actions" | "onPress"> {
  /** The percent of the height that it takes at first, where that should be more than usual. */
  share?: number;
  /** Where the parent keeps it: 0 is closed, 1 half and 2 full. */
  size?: [height: number, setHeight: (height: number) => void];
}

/** Tabs beneath a page's views, which the user can close or let take their place. */
export function Drawer({ share, size, ...props }: DrawerProps) {
  const ownSize = useState(1);
  const [height, setHeight] = size ?? ownSize;
  const actions = (
    <>
      <IconButton
        icon={ChevronDown}
        size="small"
        label="Shrink this panel"
        isDisabled={height === 0}
        onPress={() => setHeight(height - 1)}
      />
      <IconButton
        icon={ChevronUp}
        size="small"
        label="Enlarge this panel"
        isDisabled={height === HEIGHTS.length - 1}
        onPress={() => setHeight(height + 1)}
      />
    </>
  );
  return (
    <div
      className={styles.drawer}
      data-height={HEIGHTS[height]}
      style={{ "--drawer-height": share && `${share}%` } as CSSProperties}
    >
      <Tabs {...props} actions={actions} onPress={() => setHeight(height || 1)} />
    </div>
  );
}
