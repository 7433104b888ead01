import { ChevronRight } from "lucide-react";
import { Button as AriaButton } from "react-aria-components";
import { create } from "zustand";
import styles from "./containers.module.css";
import { Dialog } from "./dialog.tsx";
import type { Option } from "./select.tsx";

interface Question<Id extends string = string> {
  title: string;
  text?: string;
  options: readonly Option<Id>[];
}

const useQuestion = create<{ open?: Question & { answer(id?: string): void } }>(() => ({}));

/** Asks in a dialog. The answer is `undefined` if the user closes it. */
export function ask<Id extends string>(question: Question<Id>): Promise<Id | undefined> {
  useQuestion.getState().open?.answer();
  return new Promise((resolve) => {
    const answer = (id?: string) => {
      useQuestion.setState({ open: undefined });
      resolve(question.options.find((option) => option.id === id)?.id);
    };
    useQuestion.setState({ open: { ...question, answer } });
  });
}

/** Shows what {@link ask} asks. The shell renders it once. */
export function QuestionDialog() {
  const { open } = useQuestion();
  if (!open) return null;
  return (
    <Dialog title={open.title} onClose={() => open.answer()}>
      {open.text && <p className="muted">{open.text}</p>}
      <div className={styles.answers}>
        {open.options.map(({ id, label, description }) => (
          <AriaButton key={id} onPress={() => open.answer(id)}>
            <span className="grow">
              <strong>{label}</strong>
              {description && <span className={styles.caption}>{description}</span>}
            </span>
            <ChevronRight aria-hidden />
          </AriaButton>
        ))}
      </div>
    </Dialog>
  );
}
