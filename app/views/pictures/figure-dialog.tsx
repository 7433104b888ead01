import { ImageDown } from "lucide-react";
import { useDeferredValue, useEffect, useMemo, useState } from "react";
import { Button, IconButton } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { download } from "../../ui/download.ts";
import { Callout } from "../../ui/feedback.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { Select } from "../../ui/select.tsx";
import { TextField } from "../../ui/text-field.tsx";
import { fittingHeight, LAYOUT_WIDTHS, type Picture, pictureSvg } from "./picture.ts";
import styles from "./pictures.module.css";
import { pngBlob, svgBlob } from "./svg.ts";

const TEXT_SIZES = [
  { id: "small", label: "Small" },
  { id: "medium", label: "Medium" },
  { id: "large", label: "Large" },
] as const;
const DEFAULT_WIDTH = 2100;
/** Browsers refuse much larger canvases. */
const SIDE = { min: 200, max: 8000, integer: true };

export function SvgImage({ svg, label }: { svg: string; label: string }) {
  const [url, setUrl] = useState<string>();
  useEffect(() => {
    const made = URL.createObjectURL(svgBlob(svg));
    setUrl(made);
    return () => URL.revokeObjectURL(made);
  }, [svg]);
  return <img className={styles.preview} src={url} alt={label} />;
}

export function FigureDialog({ picture, onClose }: { picture: Picture; onClose(): void }) {
  const [width, setWidth] = useState(DEFAULT_WIDTH);
  const [chosenHeight, setHeight] = useState<number>();
  const [textSize, setTextSize] = useState<keyof typeof LAYOUT_WIDTHS>("medium");
  const [png, setPng] = useState<"pending" | "failed">();
  const [title, setTitle] = useState(picture.title);
  const shownTitle = useDeferredValue(title);
  const layoutWidth = LAYOUT_WIDTHS[textSize];
  const fitting = useMemo(
    () => fittingHeight({ ...picture, title: shownTitle }, layoutWidth) / layoutWidth,
    [picture, shownTitle, layoutWidth],
  );
  const height = chosenHeight ?? Math.min(SIDE.max, Math.round(width * fitting));
  const preview = useMemo(
    () => pictureSvg({ ...(picture.sketch ?? picture), title: shownTitle }, { width, height }, layoutWidth),
    [picture, shownTitle, width, height, layoutWidth],
  );
  const svg = () => pictureSvg({ ...picture, title }, { width, height }, layoutWidth);
  const stem = (title.trim() || picture.title).replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80);

  async function savePng() {
    setPng("pending");
    const blob = await pngBlob(svg()).catch(() => undefined);
    setPng(blob ? undefined : "failed");
    if (blob) download(`${stem}.png`, blob);
  }

  const actions = (
    <>
      <span className="grow muted small">
        {((width / 300) * 2.54).toFixed(1)} cm wide at 300 dpi.{" "}
        {picture.sketch
          ? "The preview has some of the cells, the file all."
          : "SVG stays sharp at any size, and can be edited."}
      </span>
      <Button onPress={() => download(`${stem}.svg`, svgBlob(svg()))}>Save SVG</Button>
      <Button variant="primary" isPending={png === "pending"} onPress={savePng}>
        Save PNG
      </Button>
    </>
  );
  return (
    <Dialog title="Save figure" width={720} onClose={onClose} actions={actions}>
      <SvgImage svg={preview} label={picture.title} />
      <TextField label="Title" placeholder="None" value={title} onChange={setTitle} />
      <div className={styles.fields}>
        <NumberField
          label="Width in pixels"
          {...SIDE}
          value={width}
          onChange={(value) => setWidth(value ?? DEFAULT_WIDTH)}
        />
        <NumberField
          label="Height in pixels"
          {...SIDE}
          placeholder={`${height}, to fit`}
          value={chosenHeight}
          onChange={setHeight}
        />
        <Select label="Text size" options={TEXT_SIZES} value={textSize} onChange={setTextSize} />
      </div>
      {png === "failed" && (
        <Callout tone="danger" title="The browser could not draw a picture of this size.">
          Choose a smaller size, or save the SVG.
        </Callout>
      )}
    </Dialog>
  );
}

interface SaveFigureProps {
  name: string;
  /** The button is disabled while there is none. */
  make?(): Picture;
  /** Whether it has words beside its icon, for a page's main picture. */
  isWorded?: boolean;
}

/** Opens the dialog that saves a picture as SVG or PNG. */
export function SaveFigureButton({ name, make, isWorded }: SaveFigureProps) {
  const [picture, setPicture] = useState<Picture>();
  const label = `Save figure: ${name}`;
  const button = {
    icon: ImageDown,
    size: "small",
    isDisabled: !make,
    onPress: () => setPicture(make?.()),
  } as const;
  return (
    <>
      {isWorded ? (
        <Button {...button} aria-label={label}>
          Save figure
        </Button>
      ) : (
        <IconButton {...button} label={label} />
      )}
      {picture && <FigureDialog picture={picture} onClose={() => setPicture(undefined)} />}
    </>
  );
}
