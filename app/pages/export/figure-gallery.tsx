import { useEffect, useState } from "react";
import { Button as AriaButton } from "react-aria-components";
import { FigureDialog, SvgImage } from "../../views/pictures/figure-dialog.tsx";
import { fittedSvg, type Picture } from "../../views/pictures/picture.ts";
import styles from "./export.module.css";
import type { FigureSection } from "./gather-figures.ts";

function Thumbnail({ picture, onPress }: { picture: Picture; onPress(): void }) {
  const [svg, setSvg] = useState<string>();
  // Each is drawn in a task of its own, so that the page answers in between.
  useEffect(() => {
    const timer = setTimeout(() => setSvg(fittedSvg(picture)));
    return () => clearTimeout(timer);
  }, [picture]);
  return (
    <AriaButton onPress={onPress}>
      {svg ? <SvgImage svg={svg} label="" /> : <span className={styles.placeholder} aria-busy />}
      <span>{picture.title}</span>
    </AriaButton>
  );
}

export function FigureGallery({ sections }: { sections: readonly FigureSection[] }) {
  const [opened, setOpened] = useState<Picture>();
  const pictures = sections.flatMap(({ figures }) => figures).filter((figure) => "body" in figure);
  return (
    <div className={styles.gallery}>
      {pictures.map((picture, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: titles may repeat
        <Thumbnail key={index} picture={picture} onPress={() => setOpened(picture)} />
      ))}
      {opened && <FigureDialog picture={opened} onClose={() => setOpened(undefined)} />}
    </div>
  );
}
