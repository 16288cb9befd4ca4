/** WAV, through wavefile. Samples run from -1 to 1, as in Web Audio, with a frame's channels side by side. */
import wavefile from 'wavefile';
import { Diagnostic } from '../diagnostic.js';
import { expectKind, WAV } from './identify.js';
import { count } from './wording.js';

export interface SoundFormat {
  readonly rate: number;
  readonly channels: number;
  readonly bits: number;
  readonly isFloat: boolean;
}

export interface Sound extends SoundFormat {
  readonly samples: Float64Array;
}

/** What wavefile leaves untyped. */
interface Chunks {
  readonly container: string;
  readonly fmt: {
    audioFormat: number;
    numChannels: number;
    sampleRate: number;
    bitsPerSample: number;
    subformat: number[];
  };
  readonly data: { chunkSize: number; samples: Uint8Array };
}

const CODES = { integer: 1, float: 3, aLaw: 6, muLaw: 7, extensible: 0xfffe };
/** A program that writes to a pipe cannot know the size, and gives one of about 2 or 4 GiB. */
const UNKNOWN_SIZE = 0x7fff0000;

/** wavefile's own unpacking takes the floats of an extensible file for integers. */
function unpack(bytes: Uint8Array, { bits, isFloat }: SoundFormat, isLittle: boolean): Float64Array {
  const size = bits / 8;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const samples = new Float64Array(Math.floor(bytes.length / size));
  for (let k = 0, at = 0; k < samples.length; k++, at += size) {
    if (isFloat) samples[k] = size === 4 ? view.getFloat32(at, isLittle) : view.getFloat64(at, isLittle);
    else {
      let word = 0;
      for (let byte = 0; byte < size; byte++)
        word |= bytes[isLittle ? at + size - 1 - byte : at + byte] << (24 - 8 * byte);
      // Samples of one byte are unsigned.
      samples[k] = (size === 1 ? word ^ (1 << 31) : word) / 2 ** 31;
    }
  }
  return samples;
}

export function readWav(bytes: Uint8Array, { file }: { readonly file?: string | undefined } = {}): Sound {
  expectKind(bytes, WAV, file);
  const damaged = (cause: string) =>
    new Diagnostic(`the WAV file is truncated or damaged (${cause})`, {
      file,
      hint: 'Copy, download or export it again.',
    });
  const wave = new wavefile.WaveFile();
  const chunks = wave as unknown as Chunks;
  try {
    wave.fromBuffer(bytes);
    const { chunkSize, samples } = chunks.data;
    if (samples.length < chunkSize && chunkSize < UNKNOWN_SIZE)
      throw new Error(`it has ${count(samples.length, 'byte')} of samples, and should have ${chunkSize}`);
    if (chunks.fmt.audioFormat === CODES.aLaw) wave.fromALaw();
    if (chunks.fmt.audioFormat === CODES.muLaw) wave.fromMuLaw();
  } catch (error) {
    throw damaged((error as Error).message);
  }
  const { audioFormat, subformat, numChannels: channels, sampleRate: rate, bitsPerSample } = chunks.fmt;
  const code = audioFormat === CODES.extensible ? subformat[0] & 0xffff : audioFormat;
  const format = { rate, channels, bits: 8 * Math.ceil(bitsPerSample / 8), isFloat: code === CODES.float };
  if (code !== CODES.integer && !format.isFloat)
    throw new Diagnostic(`this WAV file is compressed (format ${code})`, { file, hint: 'Export it as PCM.' });
  if (!(format.isFloat ? [32, 64] : [8, 16, 24, 32]).includes(format.bits) || !(channels > 0 && rate > 0))
    throw damaged(`${count(channels, 'channel')} of ${bitsPerSample} bits at ${rate} Hz`);
  const samples = unpack(chunks.data.samples, format, chunks.container !== 'RIFX');
  if (samples.length % channels > 0) throw damaged('it ends within a frame');
  return { ...format, samples };
}

/** Also counts the samples that an integer format has no room for. They are clipped, and NaN is silence. */
export function writeWav({ rate, channels, bits, isFloat, samples }: Sound): { bytes: Uint8Array; clipped: number } {
  const full = 2 ** (bits - 1);
  let clipped = 0;
  const quantised = (sample: number) => {
    if (!(Math.abs(sample) <= 1)) clipped++;
    return Math.min(full - 1, Math.max(-full, Math.round(sample * full) || 0)) + (bits === 8 ? full : 0);
  };
  const wave = new wavefile.WaveFile();
  wave.fromScratch(
    channels,
    rate,
    isFloat && bits === 32 ? '32f' : String(bits),
    isFloat ? samples : samples.map(quantised),
  );
  return { bytes: wave.toBuffer(), clipped };
}
