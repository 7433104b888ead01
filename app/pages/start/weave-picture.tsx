import { categoryColor } from "../../views/embedding/palette.ts";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** A disc of dots, laid out as the seeds of a sunflower. */
function cloud(x: number, y: number, count: number, batchOf: (dot: number) => number) {
  return Array.from({ length: count }, (_, dot) => {
    const radius = 4.1 * Math.sqrt(dot + 0.4);
    const [cx, cy] = [x + radius * Math.cos(dot * GOLDEN_ANGLE), y + radius * Math.sin(dot * GOLDEN_ANGLE)];
    return <circle key={`${cx},${cy}`} cx={cx} cy={cy} r={2.5} fill={categoryColor(batchOf(dot))} />;
  });
}

/** Three batches apart, then mixed. */
export function WeavePicture() {
  return (
    <svg viewBox="0 0 250 84" width={250} height={84} aria-hidden="true">
      {cloud(24, 24, 22, () => 0)}
      {cloud(72, 26, 22, () => 1)}
      {cloud(46, 62, 22, () => 2)}
      <path
        d="M116 42h34m-6-6 6 6-6 6"
        fill="none"
        stroke="var(--border-strong)"
        strokeWidth={2}
        strokeLinecap="round"
        strokeLinejoin="round"
      />
      {cloud(206, 42, 66, (dot) => dot % 3)}
    </svg>
  );
}
