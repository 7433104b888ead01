import { FolderOpen, Moon, Sun, X } from "lucide-react";
import { closeProject, takeFiles } from "../features/opening/opening.ts";
import { SaveButton } from "../features/saving/save-button.tsx";
import { FileButton } from "../files/file-button.tsx";
import { useProjectStore } from "../project/project-store.ts";
import { IconButton } from "../ui/button.tsx";
import { formatCount } from "../ui/format.ts";
import { setTheme, useTheme } from "../ui/theme.ts";
import styles from "./shell.module.css";

export function TopBar({ title }: { title: string }) {
  const { project } = useProjectStore();
  const otherTheme = useTheme() === "dark" ? "light" : "dark";
  return (
    <header className={styles.topBar}>
      <img src={`${import.meta.env.BASE_URL}icon.svg`} alt="" />
      <h1>{title}</h1>
      {project && (
        <>
          <span className="truncate" title={project.name}>
            {project.name}
          </span>
          <span className={`${styles.size} muted`}>
            {formatCount(project.cells, "cell")} · {formatCount(project.batches.length, "batch", "batches")}
          </span>
          <IconButton icon={X} size="small" label="Close this dataset" onPress={closeProject} />
        </>
      )}
      <span className="grow" />
      {project && (
        <>
          <FileButton variant="quiet" icon={FolderOpen} onFiles={takeFiles}>
            Open
          </FileButton>
          <SaveButton project={project} />
        </>
      )}
      <IconButton
        icon={otherTheme === "dark" ? Moon : Sun}
        label={`Use the ${otherTheme} theme`}
        onPress={() => setTheme(otherTheme)}
      />
    </header>
  );
}
