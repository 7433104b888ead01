import { useEffect, useRef, useState } from "react";
import { isStill } from "../../ui/motion.ts";
import { blendPositions } from "./geometry.ts";

const DURATION_MS = 380;
/** Above this, blending every frame would make the page stutter, so cells jump instead. */
const MAX_CELLS = 100_000;

/** Positions that glide to each new `target` from wherever they are. */
export function useGlide(target: Float32Array, enabled: boolean): Float32Array {
  const [current, setCurrent] = useState(target);
  const latest = useRef(target);
  const glides = enabled && !isStill() && current.length === target.length && target.length <= 2 * MAX_CELLS;

  useEffect(() => {
    const moveTo = (positions: Float32Array) => {
      latest.current = positions;
      setCurrent(positions);
    };
    const from = latest.current;
    if (!glides || from === target) return moveTo(target);
    const start = performance.now();
    let frame = requestAnimationFrame(function step() {
      const elapsed = (performance.now() - start) / DURATION_MS;
      if (elapsed >= 1) return moveTo(target);
      moveTo(blendPositions(from, target, 1 - (1 - elapsed) ** 2));
      frame = requestAnimationFrame(step);
    });
    return () => cancelAnimationFrame(frame);
  }, [target, glides]);

  return glides ? current : target;
}
