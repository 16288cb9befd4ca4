/**
 * LZ4 frames, which Feather files use by default (https://github.com/lz4/lz4/tree/dev/doc). Their blocks refer back to
 * earlier ones, which the decoder that comes with hyparquet does not allow.
 */

const MAGIC = 0x184d2204;
const FLAGS = { blockChecksums: 0x10, contentSize: 0x08, dictionary: 0x01 };
const SHORTEST_MATCH = 4;
/** Each further byte of a match's length adds at most 255 to it. */
const BEST_COMPRESSION = 256;

const damaged = () => new Error('its LZ4 data is not valid');

function decodeBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let from = 0;
  let to = start;
  const extended = (short: number) => {
    let length = short;
    if (short === 15) for (let more = 255; more === 255; length += more) more = block[from++];
    return length;
  };
  while (from < block.length) {
    const token = block[from++];
    const literals = extended(token >> 4);
    if (!(from + literals <= block.length && to + literals <= output.length)) throw damaged();
    for (let k = 0; k < literals; k++) output[to++] = block[from++];
    if (from === block.length) break;
    const distance = block[from++] + 256 * block[from++];
    const end = to + extended(token & 15) + SHORTEST_MATCH;
    if (!(distance > 0 && distance <= to && end <= output.length)) throw damaged();
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

export function decodeLz4Frame(input: Uint8Array, size: number): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  if (view.getUint32(0, true) !== MAGIC || size > BEST_COMPRESSION * input.length) throw damaged();
  const flags = input[4];
  const output = new Uint8Array(size);
  let from = 7 + (flags & FLAGS.contentSize ? 8 : 0) + (flags & FLAGS.dictionary ? 4 : 0);
  let to = 0;
  for (let header = view.getInt32(from, true); header !== 0; header = view.getInt32(from, true)) {
    const block = input.subarray(from + 4, from + 4 + (header & 0x7fffffff));
    from += 4 + block.length + (flags & FLAGS.blockChecksums ? 4 : 0);
    // The top bit marks a block that is stored as it is.
    if (header < 0) output.set(block, to);
    to = header < 0 ? to + block.length : decodeBlock(block, output, to);
  }
  if (to !== size) throw damaged();
  return output;
}
