import { dismissMessages, useMessages } from "../engine/messages.ts";
import { Callout } from "../ui/feedback.tsx";
import styles from "./shell.module.css";

export function MessageStack() {
  const messages = useMessages((state) => state.messages);
  return (
    <section className={styles.messages} aria-label="Messages" aria-live="polite">
      {messages.map((message) => (
        <Callout
          key={`${message.title}${message.text}`}
          tone={message.tone}
          title={message.title}
          onDismiss={() => dismissMessages((shown) => shown === message)}
        >
          {message.text}
        </Callout>
      ))}
    </section>
  );
}
