// The state of an inflater, as both the kernels and their callers see it.

// Its words.
export const PHASE = 0;
/** In bits, from the start of the input. */
export const POSITION = 1;
export const WRITTEN = 2;
/** How many of the bytes before the next one a match may repeat. */
export const HISTORY = 3;
export const IS_LAST = 4;
export const STORED_LEFT = 5;
export const LETTER_COUNT = 6;
export const DISTANCE_COUNT = 7;
/** The CRC-32 and the size of what a gzip member, or a bare stream, has given so far. */
export const CHECKSUM = 8;
export const MEMBER_BYTES = 9;
/** From here on, one byte for each symbol of the block's two codes. */
export const LENGTHS = 16;
export const STATE_WORDS = LENGTHS + 80;

// Phases. Faults are negative.
export const AT_BLOCK = 0;
export const IN_STORED = 1;
export const IN_CODED = 2;
export const AT_END = 3;
/** Before, between or after gzip members. */
export const OUTSIDE = 4;
export const BAD_BLOCK = -1;
export const BAD_CODES = -2;
export const BAD_SYMBOL = -3;
export const BAD_DISTANCE = -4;
export const BAD_HEADER = -5;
export const BAD_CHECKSUM = -6;
export const BAD_SIZE = -7;

export const LONGEST_MATCH = 258;
export const WINDOW_BYTES = 1 << 15;
/** An inflater's scratch: two Huffman codes, or what a checksum needs. */
export const TABLE_WORDS = 8192;
