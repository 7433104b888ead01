import { PageLayout } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { useLearnView } from "./learn-state.ts";
import { LessonList } from "./lesson-list.tsx";
import { SandboxControls, SandboxTools } from "./sandbox-controls.tsx";
import { SandboxResults } from "./sandbox-results.tsx";

const VIEWS = [
  { id: "lessons", label: "Lessons" },
  { id: "sandbox", label: "Sandbox" },
] as const;

export default function LearnPage() {
  const view = useLearnView();
  const isSandbox = view === "sandbox";
  const toolbar = (
    <>
      <Segmented
        label="View"
        options={VIEWS}
        value={view}
        onChange={(next) => useLearnView.setState(next, true)}
      />
      {isSandbox && <SandboxTools />}
    </>
  );
  return (
    <PageLayout toolbar={toolbar} sidebar={isSandbox && <SandboxControls />}>
      {isSandbox ? <SandboxResults /> : <LessonList />}
    </PageLayout>
  );
}
