import { Slider as AriaSlider, Label, SliderOutput, SliderThumb, SliderTrack } from "react-aria-components";
import styles from "./field.module.css";

interface SliderProps {
  label: string;
  value: number;
  min: number;
  max: number;
  step: number;
  onChange(value: number): void;
  /** Called on release, for work too slow to follow the drag. */
  onChangeEnd?(value: number): void;
}

export function Slider({ label, min, max, ...props }: SliderProps) {
  return (
    <AriaSlider {...props} className={styles.field} minValue={min} maxValue={max}>
      <div className="row">
        <Label className={`${styles.label} grow`}>{label}</Label>
        <SliderOutput className={`${styles.help} numeric`} />
      </div>
      <SliderTrack className={styles.slider}>
        <SliderThumb className={styles.thumb} />
      </SliderTrack>
    </AriaSlider>
  );
}
