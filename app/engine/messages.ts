import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import type { Tone } from "../ui/feedback.tsx";
import { noticeWithSettings } from "../ui/read-choices.ts";

export interface Message {
  readonly tone: Tone;
  readonly title?: string;
  readonly text: string;
}

const MAX_MESSAGES = 3;
const INFO_MS = 8000;

/** What the shell shows over the page. */
export const useMessages = create<{ messages: readonly Message[] }>(() => ({ messages: [] }));

export function dismissMessages(test: (message: Message) => boolean): void {
  useMessages.setState(({ messages }) => ({ messages: messages.filter((message) => !test(message)) }));
}

function show(message: Message): void {
  dismissMessages(({ title, text }) => title === message.title && text === message.text);
  useMessages.setState(({ messages }) => ({ messages: [...messages, message].slice(-MAX_MESSAGES) }));
}

export function showFault({ message, hint }: InputErrorData): void {
  show({ tone: "danger", title: message, text: hint });
}

export function showNotice(text: string): void {
  show({ tone: "warning", text: noticeWithSettings(text) });
}

/** Good news, which leaves by itself unless it `stays`. */
export function showInfo(text: string, stays = false): void {
  const message: Message = { tone: "info", text };
  show(message);
  if (!stays) setTimeout(() => dismissMessages((shown) => shown === message), INFO_MS);
}

/** Copies text to the clipboard, and says whether that worked. */
export async function copyText(text: string, success: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    showInfo(success);
  } catch {
    showNotice("The browser did not allow copying.");
  }
}
