import { ArrowRight } from "lucide-react";
import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { type Demo, listDemos } from "../../features/opening/demos.ts";
import { Button } from "../../ui/button.tsx";
import { Card, CardGrid } from "../../ui/containers.tsx";
import { formatCount } from "../../ui/format.ts";
import { OptionalSelect, Select } from "../../ui/select.tsx";
import { CopyLinkButton } from "./copy-link-button.tsx";
import styles from "./learn.module.css";
import { LESSONS } from "./lessons.ts";
import { showStep } from "./walk-lesson.ts";

const optionOf = ({ id, title }: { id: string; title: string }) => ({ id, label: title });

function DemoLink({ demos }: { demos: readonly Demo[] }) {
  const methods = useQuery("methods", () => engine.learn.listMethods()).value ?? [];
  const [demo, setDemo] = useState(demos[0].id);
  const [method, setMethod] = useState<string>();
  return (
    <div className={styles.demoLink}>
      <Select label="Demo" options={demos.map(optionOf)} value={demo} onChange={setDemo} />
      <OptionalSelect
        label="Then run"
        none="Nothing"
        options={methods.map(optionOf)}
        value={method}
        onChange={setMethod}
      />
      <CopyLinkButton label="Copy link" link={{ kind: "demo", demo, method }} />
    </div>
  );
}

export function LessonList() {
  const demos = useQuery("demos", listDemos);
  return (
    <>
      <p className="muted">
        Each lesson takes a few minutes. It runs real methods on simulated cells, whose true types are known,
        and you can try any control on the way.
      </p>
      <CardGrid minWidth={320}>
        {LESSONS.map((lesson, index) => (
          <Card
            key={lesson.id}
            title={`${index + 1}. ${lesson.title}`}
            actions={
              <CopyLinkButton
                isCompact
                label="Copy a link to this lesson"
                link={{ kind: "lesson", lesson, step: 0 }}
              />
            }
          >
            <p className="grow muted">{lesson.summary}</p>
            <div className="row">
              <Button
                variant={index === 0 ? "primary" : "secondary"}
                aria-label={`Start: ${lesson.title}`}
                onPress={() => showStep(lesson, 0)}
              >
                Start
                <ArrowRight aria-hidden />
              </Button>
              <span className="muted small">{formatCount(lesson.steps.length, "step")}</span>
            </div>
          </Card>
        ))}
      </CardGrid>
      <Card
        title="A demo for your class"
        caption="One link opens a demo for everyone, and can run a method on it. Lessons and the sandbox have links too."
      >
        <QueryView query={demos}>{(value) => <DemoLink demos={value} />}</QueryView>
      </Card>
    </>
  );
}
