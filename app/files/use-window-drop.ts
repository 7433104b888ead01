import { useEffect, useState } from "react";
import { showFault } from "../engine/messages.ts";
import { type DroppedFile, droppedFiles } from "./dropped-files.ts";

const UNREADABLE = {
  code: "unreadable-drop",
  message: "The browser could not read what was dropped.",
  hint: "Check that you may read these files, or choose them with the Open button.",
};

/**
 * Takes files dropped anywhere in the window, and tells whether some are being dragged over it.
 * An element takes a drop for itself by calling `preventDefault` on the event.
 */
export function useWindowDrop(onFiles: (files: DroppedFile[]) => void): boolean {
  const [isDragging, setDragging] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const on = (
      type: "dragenter" | "dragover" | "dragleave" | "drop",
      listener: (event: DragEvent) => void,
    ) =>
      window.addEventListener(
        type,
        (event) => event.dataTransfer?.types.includes("Files") && listener(event),
        {
          signal: listening.signal,
        },
      );

    // Entering an element comes before leaving the last one, so the count is zero only outside the window.
    let depth = 0;
    const end = () => {
      depth = 0;
      setDragging(false);
    };
    on("dragenter", (event) => {
      // Or the browser refuses a drop that comes before the next dragover.
      event.preventDefault();
      setDragging(++depth > 0);
    });
    on("dragleave", () => setDragging(--depth > 0));
    on("dragover", (event) => event.preventDefault());
    on("drop", (event) => {
      end();
      if (event.defaultPrevented || !event.dataTransfer) return;
      event.preventDefault();
      droppedFiles(event.dataTransfer).then(onFiles, () => showFault(UNREADABLE));
    });
    // An element that vanishes under the files is never left. No pointer event comes during a drag.
    window.addEventListener("pointermove", () => depth > 0 && end(), { signal: listening.signal });
    return () => listening.abort();
  }, [onFiles]);
  return isDragging;
}
