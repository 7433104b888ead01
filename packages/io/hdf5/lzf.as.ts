// An HDF5 filter plugin that unpacks LZF. The one in h5wasm-plugins fails on any chunk whose unpacked size
// the file does not record, which is every list of strings that h5py compresses.
// It lives in the HDF5 library's memory, so it must have no constants or stack of its own there.

@external("env", "malloc")
declare function malloc(size: usize): usize;
@external("env", "free")
declare function free(pointer: usize): void;
@external("GOT.func", "unpackLzfChunk")
declare let filterPointer: u32;

const FILTER_ID = 32000;
const LONGEST_LITERAL: usize = 32;
const LONG_MATCH: usize = 7;

/** Unpacks into `output`, or only measures when that is 0. Returns the unpacked size, or 0 for invalid data. */
function unpack(input: usize, end: usize, output: usize): usize {
  let size: usize = 0;
  while (input < end) {
    const control = usize(load<u8>(input++));
    if (control < LONGEST_LITERAL) {
      const length = control + 1;
      if (length > end - input) return 0;
      if (output) memory.copy(output + size, input, length);
      input += length;
      size += length;
      continue;
    }
    let length = control >> 5;
    if (length === LONG_MATCH && input < end) length += load<u8>(input++);
    if (input === end) return 0;
    const distance = ((control & 31) << 8) + load<u8>(input++) + 1;
    const stop = size + length + 2;
    if (distance > size || stop < size) return 0;
    // Byte by byte, as a match may overlap what it produces.
    if (output) for (let at = output + size; at < output + stop; at++) store<u8>(at, load<u8>(at - distance));
    size = stop;
  }
  return size;
}

export function unpackLzfChunk(
  _flags: u32,
  parameterCount: usize,
  parameters: usize,
  packedSize: usize,
  bufferSize: usize,
  buffer: usize,
): usize {
  const packed = load<usize>(buffer);
  const size = unpack(packed, packed + packedSize, 0);
  // The library would fill a short chunk from its own memory. The third parameter is the size of a whole one.
  if (parameterCount > 2 && size < load<usize>(parameters, 8)) return 0;
  const output = size ? malloc(size) : 0;
  if (!output) return 0;
  unpack(packed, packed + packedSize, output);
  free(packed);
  store<usize>(buffer, output);
  store<usize>(bufferSize, size);
  return size;
}

export function H5PLget_plugin_type(): i32 {
  return 0;
}

/** An H5Z_class2_t: version, id, has encoder, has decoder, name, two unused callbacks, and the filter. */
export function H5PLget_plugin_info(): usize {
  const info = malloc(32);
  memory.fill(info, 0, 32);
  store<i32>(info, 1);
  store<i32>(info, FILTER_ID, 4);
  store<i32>(info, 1, 12);
  store<u32>(info, filterPointer, 28);
  return info;
}
