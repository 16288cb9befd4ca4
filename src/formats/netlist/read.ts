import { Diagnostic } from '../../diagnostic.js';
import { decodeText, type TextOptions } from '../text.js';
import { readBench } from './bench.js';
import { parseBlif } from './blif.js';
import { flatten } from './flatten.js';
import type { Netlist } from './netlist.js';
import { parseVerilog } from './verilog.js';
import { parseYosysJson } from './yosys-json.js';

export interface NetlistOptions extends TextOptions {
  /** The module to take. By default it is the one that the file marks, or that no other uses. */
  readonly top?: string | undefined;
  /** Whether inputs and outputs follow their declarations (the default), or the module's list of ports. */
  readonly order?: 'declarations' | 'ports' | undefined;
}

/** Verilog begins with a comment, a directive, an attribute or a module. None of these can begin another format. */
const VERILOG = /^\s*(\/[/*]|`|\(\*|module\s+[^\s=])/;
const BLIF = /^[ \t]*\.(model|inputs|outputs)([ \t]+[^\s=]|[ \t]*$)/m;

/** Reads an ISCAS .bench file, gate-level Verilog, BLIF or Yosys's JSON. The text says which. */
export function readNetlist(source: string | Uint8Array, options: NetlistOptions = {}): Netlist {
  const { file, top } = options;
  const text = typeof source === 'string' ? source.replace(/^\ufeff/, '') : decodeText(source, options).text;
  const base = file?.split(/[/\\]/).at(-1) ?? '';
  const name = base.replace(/\.(bench|blif)$/i, '') || 'circuit';
  if (/^\s*\{\s*["}]/.test(text) || /\.json$/i.test(base)) return flatten(parseYosysJson(text, file), options);
  if (VERILOG.test(text) || /\.s?v$/i.test(base)) return flatten(parseVerilog(text, file), options);
  if (BLIF.test(text) || /\.blif$/i.test(base)) return flatten(parseBlif(text, file, name), options);
  if (top !== undefined) throw new Diagnostic('a .bench file has no modules to choose from', { file });
  return readBench(text, name, file);
}
