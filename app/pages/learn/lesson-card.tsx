import { ArrowLeft, ArrowRight, Check, GraduationCap, X } from "lucide-react";
import { useEffect, useRef } from "react";
import { CANCELLED } from "../../engine/protocol.ts";
import { goTo } from "../../project/navigation.ts";
import { useProjectStore } from "../../project/project-store.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Spinner } from "../../ui/feedback.tsx";
import { CopyLinkButton } from "./copy-link-button.tsx";
import styles from "./learn.module.css";
import type { LessonPlace } from "./learn-state.ts";
import { hashOf } from "./link.ts";
import { leaveLesson, showStep } from "./walk-lesson.ts";

function finish(): void {
  leaveLesson();
  goTo("learn");
}

export default function LessonCard({ place: { lesson, step, text, fault } }: { place: LessonPlace }) {
  const card = useRef<HTMLElement>(null);
  // The button that began the lesson leaves with its page.
  useEffect(() => card.current?.focus(), []);
  // While a lesson lasts the address is its link, so that a reload returns to this step.
  useEffect(() => {
    history.replaceState(null, "", hashOf({ kind: "lesson", lesson, step }));
    return () => history.replaceState(null, "", location.pathname + location.search);
  }, [lesson, step]);
  const isBusy = text === undefined && fault === undefined;
  const hasData = useProjectStore(({ project }) => project?.name === lesson.steps[step].data.name);
  const isLast = step === lesson.steps.length - 1;

  return (
    <section ref={card} tabIndex={-1} className={styles.lessonCard} aria-label="Lesson">
      <header className="row">
        <GraduationCap aria-hidden />
        <h2 className="truncate">{lesson.steps[step].title}</h2>
        <span className="grow truncate muted">
          Step {step + 1} of {lesson.steps.length} · {lesson.title}
        </span>
        <Button icon={ArrowLeft} isDisabled={step === 0} onPress={() => showStep(lesson, step - 1)}>
          Back
        </Button>
        <Button
          variant="primary"
          isPending={isBusy}
          onPress={isLast ? finish : () => showStep(lesson, step + 1)}
        >
          {isLast ? "Finish" : "Next"}
          {isLast ? <Check aria-hidden /> : <ArrowRight aria-hidden />}
        </Button>
        <CopyLinkButton isCompact label="Copy a link to this step" link={{ kind: "lesson", lesson, step }} />
        <IconButton icon={X} label="Leave the lesson" onPress={leaveLesson} />
      </header>
      <div className={styles.lessonText} aria-live="polite" aria-busy={isBusy}>
        {text && hasData && <p>{text}</p>}
        {text && !hasData && (
          <p className="row">
            The cells of this step are no longer open.
            <Button onPress={() => showStep(lesson, step)}>Open them again</Button>
          </p>
        )}
        {isBusy && (
          <p className="row muted">
            <Spinner /> Working on the cells…
          </p>
        )}
        {fault && (
          <p className="row">
            {fault.code === CANCELLED.code ? "This step was stopped." : `${fault.message} ${fault.hint}`}
            <Button onPress={() => showStep(lesson, step)}>Try again</Button>
          </p>
        )}
      </div>
    </section>
  );
}
