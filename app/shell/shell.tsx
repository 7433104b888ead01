import { FileUp } from "lucide-react";
import { Suspense, useEffect } from "react";
import { FileRequestDialog } from "../features/opening/file-request-dialog.tsx";
import { takeDrop } from "../features/opening/resuming.ts";
import { useWindowDrop } from "../files/use-window-drop.ts";
import { LearnHost } from "../pages/learn/learn-host.tsx";
import { LearnOffer } from "../pages/learn/learn-offer.tsx";
import { StartScreen } from "../pages/start/start-screen.tsx";
import { PAGE_TITLES, usePage } from "../project/navigation.ts";
import { useProjectStore } from "../project/project-store.ts";
import { EmptyState, Loading } from "../ui/feedback.tsx";
import { QuestionDialog } from "../ui/question.tsx";
import { MessageStack } from "./message-stack.tsx";
import { PageBoundary } from "./page-boundary.tsx";
import { PAGES, type PageEntry } from "./pages.ts";
import { Rail } from "./rail.tsx";
import styles from "./shell.module.css";
import { StatusBar } from "./status-bar.tsx";
import { TopBar } from "./top-bar.tsx";
import { warmUp } from "./warm-up.ts";

export function Shell() {
  const pageId = usePage();
  const projectId = useProjectStore(({ project }) => project?.id);
  const isDragging = useWindowDrop(takeDrop);
  useEffect(() => {
    if (isDragging) warmUp();
  }, [isDragging]);
  const page: PageEntry = PAGES[pageId];
  const isStart = projectId === undefined && !page.standalone;

  return (
    <div className={styles.shell}>
      <TopBar title={isStart ? "Cellweave" : PAGE_TITLES[pageId]} />
      <Rail hasData={projectId !== undefined} />
      <main>
        <LearnHost />
        {/* A page that shows a project starts afresh with the next one. */}
        <PageBoundary key={page.standalone ? pageId : `${pageId}/${projectId}`}>
          <Suspense fallback={<Loading />}>
            {isStart ? (
              <StartScreen>
                <LearnOffer />
              </StartScreen>
            ) : (
              <page.view />
            )}
          </Suspense>
        </PageBoundary>
        {isDragging && (
          <div className={styles.dropHint}>
            <EmptyState icon={FileUp} title="Drop files or folders">
              They are read on this computer, and never uploaded.
            </EmptyState>
          </div>
        )}
      </main>
      <StatusBar />
      <MessageStack />
      <QuestionDialog />
      <FileRequestDialog />
    </div>
  );
}
