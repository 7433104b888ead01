import { FileTrigger } from "react-aria-components";
import { Button, type ButtonProps } from "../ui/button.tsx";
import { type DroppedFile, pickedFiles } from "./dropped-files.ts";

interface FileButtonProps extends ButtonProps {
  picks?: "files" | "file" | "folder";
  onFiles(files: DroppedFile[]): void;
}

/** They hear that the user has begun to choose files. */
export const pickListeners = new Set<() => void>();

function announcePick(): void {
  for (const listener of pickListeners) listener();
}

/** A button that opens the system's file picker. */
export function FileButton({ picks = "files", onFiles, ...button }: FileButtonProps) {
  return (
    <FileTrigger
      allowsMultiple={picks === "files"}
      acceptDirectory={picks === "folder"}
      onSelect={(files) => files?.length && onFiles(pickedFiles(files))}
    >
      <Button {...button} onPressEnd={announcePick} />
    </FileTrigger>
  );
}
