import { Bytes, Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Climb } from "./climb.as";

/** Edges between two looks at the other climbs. */
const STEP = 1 << 13;

export function sumDegrees(
  task: i32,
  block: i32,
  nodes: i32,
  offsets: Ints,
  weights: Floats,
  degrees: Doubles,
): void {
  for (let node = task * block, end = min(nodes, node + block); node < end; node++) {
    let sum: f64 = 0;
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) sum += weights[edge];
    degrees[node] = sum;
  }
}

/** `ints` holds 11 arrays and `doubles` 4, each of cells + 1 zeros. `room` holds two values for each entry of the graph. */
export function startClimb(
  _task: i32,
  state: Bytes,
  seed: i32,
  leiden: bool,
  resolution: f64,
  maxPasses: i32,
  cells: i32,
  offsets: Ints,
  targets: Ints,
  weights: Floats,
  degrees: Doubles,
  labels: Ints,
  ints: Ints,
  doubles: Doubles,
  room: Floats,
): void {
  const climb = changetype<Climb>(state);
  memory.fill(changetype<usize>(state), 0, offsetof<Climb>());
  climb.seed = seed;
  climb.leiden = leiden;
  climb.maxPasses = maxPasses;
  climb.cells = cells;
  climb.cellOffsets = offsets;
  climb.cellTargets = targets;
  climb.cellWeights = weights;
  climb.cellDegrees = degrees;
  climb.nodeOfCell = labels;
  for (let cell = 0; cell < cells; cell++) {
    labels[cell] = cell;
    climb.totalDegree += degrees[cell];
  }
  climb.penalty = climb.totalDegree > 0 ? resolution / climb.totalDegree : 0;

  const size = cells + 1;
  climb.cluster = ints;
  climb.sizes = ints.from(size);
  climb.empty = ints.from(2 * size);
  climb.queue = ints.from(3 * size);
  climb.queued = ints.from(4 * size);
  climb.group = ints.from(5 * size);
  climb.firstMember = ints.from(6 * size);
  climb.nextMember = ints.from(7 * size);
  climb.levelOffsets = ints.from(8 * size);
  climb.nextOffsets = ints.from(9 * size);
  climb.seen = ints.from(10 * size);
  climb.degrees = doubles;
  climb.clusterDegrees = doubles.from(size);
  climb.groupDegrees = doubles.from(2 * size);
  climb.tally = doubles.from(3 * size);
  climb.roomTargets = changetype<Ints>(room);
  climb.roomWeights = room.from(offsets[cells]);
  climb.startPass();
}

/**
 * Takes each climb up to `work` edges further, and notes its gain once it is over (else −1). All pause as soon as
 * one does, which raises `paused`, so that no thread waits for another. Where a climb pauses does not change it.
 */
export function advanceClimbs(
  task: i32,
  states: Bytes,
  stateBytes: i32,
  work: i32,
  paused: Ints,
  gains: Doubles,
): void {
  const climb = changetype<Climb>(states.from(task * stateBytes));
  if (climb.isDone()) return;
  for (let left = work; left > 0 && !climb.isDone(); left -= STEP) {
    climb.advance(STEP);
    if (atomic.load<i32>(paused.address(0)) !== 0) break;
  }
  atomic.store<i32>(paused.address(0), 1);
  gains[task] = climb.isDone() ? climb.gain : -1;
}
