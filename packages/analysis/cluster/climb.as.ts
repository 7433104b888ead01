// One start of Louvain (Blondel et al. 2008) or Leiden (Traag et al. 2019), as a machine that advances a node
// at a time, so that a run can stop anywhere for the host to report progress or cancel.
import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";

enum Phase {
  Moving,
  Refining,
  Collapsing,
  Done,
}

/** A move must gain this share of the node's degree, so that rounding cannot cause a cycle. */
const LEAST_GAIN: f64 = 1e-6;
/** A pass that adds less modularity than this is the last. */
const LEAST_PASS_GAIN: f64 = 1e-5;
/** Keeps the tally of a group that has been seen above zero, even if its edges weigh nothing. */
const SEEN: f64 = 1e-300;
const LONGEST_RUN = 256;
const LEAST_RUNS = 1024;
const LARGE_GRAPH = 10000;

@unmanaged
@final
export class Climb {
  /** Modularity above that of single cells, times half the total degree. */
  gain: f64;
  passes: i32;
  phase: Phase;
  gainBeforePass: f64;
  maxPasses: i32;
  leiden: bool;
  seed: u32;
  totalDegree: f64;
  /** Resolution / total degree. */
  penalty: f64;

  cells: i32;
  cellOffsets: Ints;
  cellTargets: Ints;
  cellWeights: Floats;
  cellDegrees: Doubles;
  /** The node of each cell; its cluster once a pass is over. */
  nodeOfCell: Ints;

  // The level being worked on: first the cells, then ever larger groups of them.
  nodes: i32;
  offsets: Ints;
  targets: Ints;
  weights: Floats;
  degrees: Doubles;
  cluster: Ints;
  clusterDegrees: Doubles;
  sizes: Ints;
  /** A stack of the clusters with no node. */
  empty: Ints;
  emptyCount: i32;
  /** The order of visits, gone round until no node is `queued`. */
  queue: Ints;
  queued: Ints;
  cursor: i32;
  waiting: i32;
  /** Whether the level ends after one round of visits. */
  oneRound: bool;

  // The groups that become the next level's nodes, and room for its graph.
  group: Ints;
  groups: i32;
  groupDegrees: Doubles;
  firstMember: Ints;
  nextMember: Ints;
  levelOffsets: Ints;
  nextOffsets: Ints;
  roomTargets: Ints;
  roomWeights: Floats;
  roomStart: i32;

  tally: Doubles;
  seen: Ints;
  seenCount: i32;

  startPass(): void {
    this.gainBeforePass = this.gain;
    this.returnToCells();
    this.degrees.copyFrom(this.cellDegrees, this.cells);
    this.cluster.copyFrom(this.nodeOfCell, this.cells);
    for (let cell = 0; cell < this.cells; cell++) this.nodeOfCell[cell] = cell;
    this.startMoving();
  }

  isDone(): bool {
    return this.phase === Phase.Done;
  }

  /** Does about `work` edges' worth. */
  advance(work: i32): void {
    for (let left = work; left > 0 && this.phase !== Phase.Done; left -= 16) {
      if (this.phase === Phase.Moving) {
        if (this.waiting > 0) left -= this.moveNext();
        else if (this.leiden) this.startRefining();
        else this.startCollapsing(this.cluster);
      } else if (this.phase === Phase.Refining) {
        if (this.cursor < this.nodes) left -= this.refineNext();
        else this.startCollapsing(this.group);
      } else if (this.cursor < this.groups) left -= this.collapseNext();
      else this.finishCollapsing();
    }
  }

  private returnToCells(): void {
    this.nodes = this.cells;
    this.offsets = this.cellOffsets;
    this.targets = this.cellTargets;
    this.weights = this.cellWeights;
  }

  /** A random order. On a large level it keeps runs of nodes together, whose edges are then read in one stream. */
  private shuffleQueue(): void {
    const run = min(LONGEST_RUN, 1 + this.nodes / LEAST_RUNS);
    const runs = (this.nodes + run - 1) / run;
    const firsts = this.nextMember;
    for (let i = 0; i < runs; i++) {
      this.seed = this.seed * 1664525 + 1013904223;
      const place = (((this.seed as u64) * ((i + 1) as u64)) >> 32) as i32;
      firsts[i] = firsts[place];
      firsts[place] = i * run;
    }
    for (let i = 0, at = 0; i < runs; i++) {
      for (let node = firsts[i]; node < min(this.nodes, firsts[i] + run); node++) this.queue[at++] = node;
    }
    this.cursor = 0;
  }

  /** Adds the node's edges to the tally of their targets' labels, and returns the weight to label `own` instead. */
  private tallyEdges(node: i32, labels: Ints, own: i32): f64 {
    const targets = this.targets;
    const weights = this.weights;
    const tally = this.tally;
    const seen = this.seen;
    let count = this.seenCount;
    let inside: f64 = 0;
    for (let edge = this.offsets[node], end = this.offsets[node + 1]; edge < end; edge++) {
      const label = labels[targets[edge]];
      if (label === own) {
        if (targets[edge] !== node) inside += weights[edge];
        continue;
      }
      const before = tally[label];
      if (before === 0) seen[count++] = label;
      tally[label] = before + ((weights[edge] as f64) + SEEN);
    }
    this.seenCount = count;
    return inside;
  }

  private startMoving(): void {
    this.clusterDegrees.clear(this.nodes);
    this.sizes.clear(this.nodes);
    for (let node = 0; node < this.nodes; node++) {
      this.clusterDegrees[this.cluster[node]] += this.degrees[node];
      this.sizes[this.cluster[node]] += 1;
      this.queued[node] = 1;
    }
    this.emptyCount = 0;
    for (let id = 0; id < this.nodes; id++) if (this.sizes[id] === 0) this.empty[this.emptyCount++] = id;
    this.shuffleQueue();
    this.waiting = this.nodes;
    // Single cells take many rounds to settle; their groups do it in few, and later passes mend the borders.
    this.oneRound =
      this.nodes === this.cells && this.cells > LARGE_GRAPH && this.passes === 0 && this.maxPasses > 1;
    this.phase = Phase.Moving;
  }

  private moveNext(): i32 {
    let at = this.cursor;
    while (this.queued[this.queue[at]] === 0) at = at + 1 === this.nodes ? 0 : at + 1;
    const node = this.queue[at];
    this.cursor = at + 1 === this.nodes ? 0 : at + 1;
    this.waiting--;
    this.queued[node] = 0;

    const own = this.cluster[node];
    const degree = this.degrees[node];
    const cost = this.penalty * degree;
    const staying = this.tallyEdges(node, this.cluster, own) - cost * (this.clusterDegrees[own] - degree);
    let best = -1;
    let bestScore: f64 = 0;
    for (let i = 0; i < this.seenCount; i++) {
      const id = this.seen[i];
      const score = this.tally[id] - cost * this.clusterDegrees[id];
      this.tally[id] = 0;
      if (score > bestScore) {
        best = id;
        bestScore = score;
      }
    }
    this.seenCount = 0;
    if (bestScore - staying > LEAST_GAIN * degree && (best >= 0 || this.sizes[own] > 1)) {
      this.gain += bestScore - staying;
      this.move(node, best >= 0 ? best : this.empty[--this.emptyCount]);
    }
    return this.offsets[node + 1] - this.offsets[node];
  }

  /** Only the neighbours left outside the node's new cluster need another visit. */
  private move(node: i32, to: i32): void {
    const cluster = this.cluster;
    const queued = this.queued;
    const targets = this.targets;
    const from = cluster[node];
    cluster[node] = to;
    this.clusterDegrees[from] -= this.degrees[node];
    this.clusterDegrees[to] += this.degrees[node];
    this.sizes[from] -= 1;
    this.sizes[to] += 1;
    if (this.sizes[from] === 0) this.empty[this.emptyCount++] = from;
    if (this.oneRound) return;
    let added = 0;
    for (let edge = this.offsets[node], end = this.offsets[node + 1]; edge < end; edge++) {
      const other = targets[edge];
      const before = queued[other];
      const after = before | i32(cluster[other] !== to);
      queued[other] = after;
      added += after - before;
    }
    this.waiting += added;
  }

  private startRefining(): void {
    for (let node = 0; node < this.nodes; node++) {
      this.group[node] = node;
      this.sizes[node] = 1;
    }
    this.groupDegrees.copyFrom(this.degrees, this.nodes);
    this.shuffleQueue();
    this.phase = Phase.Refining;
  }

  /** A node that is still alone joins the best group of its own cluster that it has an edge to. */
  private refineNext(): i32 {
    const node = this.queue[this.cursor++];
    if (this.sizes[node] !== 1) return 0;
    this.tallyEdges(node, this.group, node);
    const cost = this.penalty * this.degrees[node];
    let best = node;
    let bestScore: f64 = 0;
    for (let i = 0; i < this.seenCount; i++) {
      const id = this.seen[i];
      const score = this.tally[id] - cost * this.groupDegrees[id];
      this.tally[id] = 0;
      if (score > bestScore && this.cluster[id] === this.cluster[node]) {
        best = id;
        bestScore = score;
      }
    }
    this.seenCount = 0;
    if (best !== node) {
      this.group[node] = best;
      this.groupDegrees[best] += this.degrees[node];
      this.sizes[best] += 1;
      this.sizes[node] = 0;
    }
    return this.offsets[node + 1] - this.offsets[node];
  }

  /** Writes the labels, numbered by first appearance, to `result`, and returns how many there are. */
  private renumber(labels: Ints, result: Ints): i32 {
    const numbers = this.queued;
    numbers.clear(this.nodes);
    let count = 0;
    for (let node = 0; node < this.nodes; node++) {
      if (numbers[labels[node]] === 0) numbers[labels[node]] = ++count;
      result[node] = numbers[labels[node]] - 1;
    }
    return count;
  }

  private startCollapsing(labels: Ints): void {
    const group = this.group;
    this.groups = this.renumber(labels, group);
    for (let cell = 0; cell < this.cells; cell++) this.nodeOfCell[cell] = group[this.nodeOfCell[cell]];
    if (this.groups === this.nodes) {
      this.finishPass();
      return;
    }
    this.renumber(this.cluster, this.cluster);
    this.groupDegrees.clear(this.groups);
    for (let node = 0; node < this.nodes; node++) {
      this.groupDegrees[group[node]] += this.degrees[node];
      // A group's number is never above its members', so nothing unread is overwritten.
      this.cluster[group[node]] = this.cluster[node];
    }
    this.degrees.copyFrom(this.groupDegrees, this.groups);

    // The room is as large as the cells' graph. If it may not hold two levels, collapse the cells' graph again.
    this.roomStart = this.offsets[this.nodes];
    if (2 * this.roomStart >= this.cellOffsets[this.cells]) {
      this.roomStart = 0;
      this.returnToCells();
      group.copyFrom(this.nodeOfCell, this.cells);
    }
    for (let id = 0; id < this.groups; id++) this.firstMember[id] = -1;
    for (let node = this.nodes - 1; node >= 0; node--) {
      this.nextMember[node] = this.firstMember[group[node]];
      this.firstMember[group[node]] = node;
    }
    this.cursor = 0;
    this.phase = Phase.Collapsing;
  }

  /** Edges inside a group are dropped: they count in its degree, and no move changes them. */
  private collapseNext(): i32 {
    const id = this.cursor++;
    let work = 0;
    for (let node = this.firstMember[id]; node >= 0; node = this.nextMember[node]) {
      this.tallyEdges(node, this.group, id);
      work += this.offsets[node + 1] - this.offsets[node];
    }
    const start = this.roomStart + this.nextOffsets[id];
    for (let i = 0; i < this.seenCount; i++) {
      const other = this.seen[i];
      this.roomTargets[start + i] = other;
      this.roomWeights[start + i] = this.tally[other] as f32;
      this.tally[other] = 0;
    }
    this.nextOffsets[id + 1] = this.nextOffsets[id] + this.seenCount;
    this.seenCount = 0;
    return work;
  }

  private finishCollapsing(): void {
    const entries = this.nextOffsets[this.groups];
    this.roomTargets.copyFrom(this.roomTargets.from(this.roomStart), entries);
    this.roomWeights.copyFrom(this.roomWeights.from(this.roomStart), entries);
    this.levelOffsets.copyFrom(this.nextOffsets, this.groups + 1);
    this.nodes = this.groups;
    this.offsets = this.levelOffsets;
    this.targets = this.roomTargets;
    this.weights = this.roomWeights;
    this.startMoving();
  }

  private finishPass(): void {
    const settled = 2 * (this.gain - this.gainBeforePass) <= LEAST_PASS_GAIN * this.totalDegree;
    if (++this.passes < this.maxPasses && !settled) this.startPass();
    else this.phase = Phase.Done;
  }
}
