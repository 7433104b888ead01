// The one memory that all kernels and threads share: a control block, each module's constants, then the heap.

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;

/** Positions in the control block, as 32-bit words. */
export const CONTROL = {
  /** Tasks that no thread has claimed. Idle threads sleep on it. */
  unclaimed: 16,
  /** Tasks that have not finished. The caller sleeps on it. */
  unfinished: 32,
  failed: 48,
  tasks: 49,
  call: 50,
  moduleAddress: 51,
  moduleBytes: 52,
  exportIndex: 53,
  argumentCount: 54,
  pages: 55,
  /** Where the float64 arguments begin. */
  arguments: 64,
  words: 256,
} as const;

export const STATIC_START = PAGE_BYTES;
export const STATIC_SLOT_BYTES = PAGE_BYTES;
export const STATIC_SLOTS = 512;
export const HEAP_START = STATIC_START + STATIC_SLOTS * STATIC_SLOT_BYTES;
