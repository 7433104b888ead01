/** The package's block decoder, which unlike its main entry needs nothing from Node. */
declare module "unbzip2-stream/lib/bzip2.js" {
  /** Reads that many bits; `null` skips to the next whole byte. */
  type ReadBits = (count: number | null) => number;
  const bzip2: {
    /** Returns the block size in units of 100,000 bytes. */
    header(bits: ReadBits): number;
    /** Decodes one block. Returns the running checksum, or `null` at the end of the stream. */
    decompress(
      bits: ReadBits,
      write: (byte: number) => void,
      work: Int32Array,
      workLength: number,
      checksum: number,
    ): number | null;
  };
  export default bzip2;
}
