import { Palette } from "lucide-react";
import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { refreshProject } from "../../project/project-store.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { LongName } from "../../ui/long-name.tsx";
import { Flyout } from "../../ui/menu.tsx";
import type { CategoryColoring } from "../../views/embedding/coloring.ts";
import styles from "../../views/embedding/embedding.module.css";
import { MAX_LEVELS } from "../../views/embedding/legend.tsx";

function ColorList({
  coloring: { name, levels, swatches, sizes },
  close,
}: {
  coloring: CategoryColoring;
  close(): void;
}) {
  // A field follows the picker at once, while the project's answer is on its way.
  const [picked, setPicked] = useState(swatches);
  const pick = (code: number, color: string) => {
    setPicked(picked.with(code, color));
    void engine.cells.setGroupColor(name, levels[code], color).then(refreshProject);
  };
  const used = [...levels.keys()].filter((code) => sizes[code] > 0).slice(0, MAX_LEVELS);
  return (
    <>
      <div className={styles.legend}>
        {used.map((code) => (
          <label key={code} className={styles.group}>
            <input
              type="color"
              value={picked[code]}
              onChange={({ target }) => pick(code, target.value)}
              aria-label={`Colour of ${levels[code]}`}
            />
            <LongName name={levels[code]} />
          </label>
        ))}
      </div>
      <Button onPress={() => engine.cells.resetGroupColors(name).then(refreshProject).then(close)}>
        Reset colours
      </Button>
    </>
  );
}

/** Gives groups colours of the user's own, which every view and figure uses and the project keeps. */
export function ColorEditor({ coloring }: { coloring: CategoryColoring }) {
  return (
    <Flyout label="Colours" trigger={<IconButton icon={Palette} size="small" label="Edit colours" />}>
      {(close) => <ColorList coloring={coloring} close={close} />}
    </Flyout>
  );
}
