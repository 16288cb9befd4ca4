import { Diagnostic } from '../../diagnostic.js';
import { decodeText, type TextOptions } from '../text.js';
import { readBench } from './bench.js';
import type { Netlist } from './netlist.js';
import { readVerilog } from './verilog.js';

export interface NetlistOptions extends TextOptions {
  /** The Verilog module to take. By default it is the one that no other uses. */
  readonly top?: string | undefined;
}

/** Verilog begins with a comment, a directive, an attribute or a module. None of these can begin a .bench file. */
const VERILOG = /^\s*(\/[/*]|`|\(\*|module\s+[^\s=])/;

/** Reads an ISCAS .bench file or gate-level Verilog. The text says which. */
export function readNetlist(source: string | Uint8Array, options: NetlistOptions = {}): Netlist {
  const { file, top } = options;
  const text = typeof source === 'string' ? source : decodeText(source, options).text;
  if (VERILOG.test(text) || /\.s?v$/i.test(file ?? '')) return readVerilog(text, top, file);
  if (top !== undefined) throw new Diagnostic('only Verilog has modules to choose from', { file });
  const name = file
    ?.split(/[/\\]/)
    .at(-1)
    ?.replace(/\.bench$/i, '');
  return readBench(text, name || 'circuit', file);
}
