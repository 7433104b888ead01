import { FilePlus, FolderOpen } from "lucide-react";
import { FileButton } from "../../files/file-button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatBytes } from "../../ui/format.ts";
import styles from "./opening.module.css";
import { useFileRequest } from "./resuming.ts";

/** Asks for the files that a stored project only refers to. The shell renders it once. */
export function FileRequestDialog() {
  const { request } = useFileRequest();
  if (!request) return null;
  const { project, missing, wasRefused, answer } = request;
  const actions = (
    <>
      <FileButton icon={FolderOpen} picks="folder" onFiles={answer}>
        Choose a folder
      </FileButton>
      <FileButton variant="primary" icon={FilePlus} onFiles={answer}>
        Choose files
      </FileButton>
    </>
  );
  return (
    <Dialog title={`${project.name} needs its data`} actions={actions} onClose={() => answer()}>
      <p className="muted">
        Your runs and annotations are saved here, but large files are not copied. Drop or choose{" "}
        {missing.length === 1 ? "this file" : "these files"} to go on.
      </p>
      <ul className={styles.missing}>
        {missing.map(({ path, size }) => (
          <li key={path} className="row">
            <span className="grow truncate">{path}</span>
            <span className="muted numeric">{formatBytes(size)}</span>
          </li>
        ))}
      </ul>
      {wasRefused && (
        <Callout tone="danger" title="That is not the same data.">
          The name and the size must be as they were.
        </Callout>
      )}
    </Dialog>
  );
}
