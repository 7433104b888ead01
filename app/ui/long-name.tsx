import styles from "./containers.module.css";

const SHORT_LETTERS = 16;
const TAIL_LETTERS = 6;

/** A name from a file, on one line. If it does not fit it loses its middle, as names often differ at their ends. */
export function LongName({ name }: { name: string }) {
  const letters = [...name];
  const cut = letters.length > SHORT_LETTERS ? letters.length - TAIL_LETTERS : letters.length;
  return (
    <span className={styles.longName} title={name}>
      <span>{letters.slice(0, cut).join("")}</span>
      {letters.slice(cut).join("")}
    </span>
  );
}
