import { Button } from "react-aria-components";
import { goTo, PAGE_TITLES, type PageId, usePage } from "../project/navigation.ts";
import { PAGES, type PageEntry } from "./pages.ts";
import styles from "./shell.module.css";

const ENTRIES = Object.entries(PAGES) as [PageId, PageEntry][];

export function Rail({ hasData }: { hasData: boolean }) {
  const current = usePage();
  const buttonOf = ([id, { icon: Icon, view, standalone }]: (typeof ENTRIES)[number]) => (
    <Button
      key={id}
      aria-current={id === current ? "page" : undefined}
      isDisabled={!hasData && !standalone && id !== "data"}
      // A page that cannot be fetched says so when it is shown.
      onHoverStart={() => view.preload().catch(() => {})}
      onPress={() => goTo(id)}
    >
      <Icon aria-hidden />
      {PAGE_TITLES[id]}
    </Button>
  );
  return (
    <nav className={styles.rail} aria-label="Pages">
      {ENTRIES.filter(([, page]) => !page.standalone).map(buttonOf)}
      <span className="grow" />
      {ENTRIES.filter(([id, page]) => page.standalone && (!page.unlisted || id === current)).map(buttonOf)}
    </nav>
  );
}
