import { ChevronDown, ChevronUp } from "lucide-react";
import { useState } from "react";
import { IconButton } from "./button.tsx";
import styles from "./containers.module.css";
import { Tabs, type TabsProps } from "./containers.tsx";

const HEIGHTS = ["closed", "half", "full"] as const;

/** Tabs beneath a page's views, which the user can close or let take their place. */
export function Drawer(props: Omit<TabsProps, "actions" | "onPress">) {
  const [height, setHeight] = useState(1);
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
    <div className={styles.drawer} data-height={HEIGHTS[height]}>
      <Tabs {...props} actions={actions} onPress={() => setHeight(height || 1)} />
    </div>
  );
}
