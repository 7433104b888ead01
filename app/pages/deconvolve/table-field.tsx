import { FileSpreadsheet, Plus } from "lucide-react";
import { useId } from "react";
import { FileButton } from "../../files/file-button.tsx";
import fieldStyles from "../../ui/field.module.css";
import styles from "./deconvolve.module.css";
import { type Slot, setTables, useForm } from "./form-state.ts";

/** Picks one of the three tables. */
export function TableField({ slot, label, help }: { slot: Slot; label: string; help: string }) {
  const name = useForm(({ files }) => files[slot]?.file.name);
  const helpId = useId();
  const text = name ?? "Choose a table";
  return (
    <div className={`${fieldStyles.field} ${styles.tableField}`} data-empty={name === undefined || undefined}>
      <span className={fieldStyles.label}>{label}</span>
      <FileButton
        picks="file"
        icon={name === undefined ? Plus : FileSpreadsheet}
        aria-label={`${label}: ${text}`}
        aria-describedby={helpId}
        onFiles={([file]) => setTables({ [slot]: file })}
      >
        <span className="truncate" title={name}>
          {text}
        </span>
      </FileButton>
      <p id={helpId} className={fieldStyles.help}>
        {help}
      </p>
    </div>
  );
}
