/** Gives each of a kernel's parameters a value. docs/core/cli.md states the rules. */

import { refuse } from '../../compiler/front/source.js';
import type { Usage } from '../../compiler/middle/analysis/usage.js';
import { FLOAT64, INT32, type TypedArray, typedArrayName } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import { HEADER_HINT } from '../../formats/table/layout.js';
import type { Column } from '../../formats/table/table.js';
import { quote } from '../../formats/wording.js';
import { CUT_TO_8_BITS, isDeep } from '../shared/data.js';
import { listOf } from '../shared/print.js';
import { CLAMPED, converted, depthFor, layoutFor, lengthFor, pixelsOf, sharedOf } from './arrays.js';
import { type Extent, findExtent, leadingFile, NO_SIZE, offersOf } from './extent.js';
import { type Footprint, findFootprints } from './footprints.js';
import { argumentsFor, isCalled, type Parameter, parameterCalled, parametersOf } from './parameters.js';
import { countOf, type Request } from './request.js';
import { samplesFor } from './sound.js';
import { type DataFile, type Source, shareOut, sourceNamed } from './sources.js';
import { type Callee, type Survey, survey } from './survey.js';
import { isPicture, type Target } from './targets.js';

export interface Bound {
  readonly parameter: Parameter;
  readonly value: TypedArray | number | boolean | undefined;
  /** Where the value came from, in words. */
  readonly origin: string;
  readonly source?: Source | undefined;
  /** The column that it is read from, or that a flag says it is to replace. */
  readonly column?: Column | undefined;
  /** What was lost in filling it. */
  readonly remark?: string | undefined;
  /** Set if it was made for the kernel. */
  readonly blank?: Footprint | undefined;
  /** Set if the kernel writes it. */
  readonly written?: Footprint | undefined;
}

export interface Call {
  readonly extent: Extent;
  readonly bound: readonly Bound[];
  /** The file that the iterations run over. */
  readonly leader: DataFile | undefined;
  readonly returns: boolean;
}

/** The arguments for a call, with any values replaced. */
export function argumentsOf({ definition }: Callee, bound: readonly Bound[], valueFor = (one: Bound) => one.value) {
  const values = new Map(bound.map((one) => [one.parameter, valueFor(one)]));
  return argumentsFor(definition, [...values.keys()], (parameter) => values.get(parameter));
}

export function describe({ value, origin }: Bound, isInPieces = false): string {
  if (value === undefined) return origin;
  if (typeof value !== 'object') return `${value}, ${origin}`;
  return `${typedArrayName(value)}${isInPieces ? '' : `(${value.length})`}, ${origin}`;
}

/** A kernel that tests `i % 4` or `i & 3` is telling channels apart, so it means to run once for each sample. */
function picksChannels({ definition: { source, dimensions } }: Callee): boolean {
  const [first] = source.node.params;
  if (dimensions !== 1 || first?.type !== 'Identifier') return false;
  return new RegExp(`\\b${first.name}\\s*(%\\s*4|&\\s*3)\\b`).test(source.text);
}

class Binder {
  private readonly parameters: readonly Parameter[];
  private readonly settings;
  private readonly lengths;
  private readonly sources = new Map<Parameter, Source>();
  private readonly replaced = new Map<Parameter, Column>();
  private readonly scalars = new Map<Parameter, Bound>();

  constructor(
    private readonly engine: Callee,
    private readonly request: Request,
    private readonly files: readonly DataFile[],
    private readonly targets: readonly Target[],
  ) {
    const declared = parametersOf(engine.definition);
    this.parameters = declared;
    const types = this.byParameter(
      '--type',
      [...request.types].filter(([name]) => name !== 'result' || parameterCalled(declared, name)),
    );
    this.parameters = declared.map((one) => ({ ...one, element: types.get(one) ?? one.element }));
    this.settings = this.byParameter('--set', request.settings);
    this.lengths = this.byParameter('--length', request.lengths);
  }

  private byParameter<T>(flag: string, entries: Iterable<readonly [string, T]>): Map<Parameter, T> {
    const { parameters, engine } = this;
    return new Map(
      [...entries].map(([name, value]) => {
        const parameter = parameterCalled(parameters, name);
        if (parameter) return [parameter, value];
        throw new Diagnostic(`${flag} names \`${name}\`, but the kernel has no such parameter`, {
          file: engine.definition.source.file,
          hint: `It has ${listOf(parameters.map(({ label }) => label)) || 'none to bind'}.`,
        });
      }),
    );
  }

  private survey(): Survey {
    return survey(this.engine, this.parameters, (parameter) => {
      const source = this.sources.get(parameter);
      const setting = this.settings.get(parameter);
      const isArray = parameter.indexed || parameter.element;
      if (typeof setting === 'object' || (setting !== undefined && isArray))
        return new (parameter.element ?? FLOAT64).create(typeof setting === 'object' ? setting.length : 1);
      if (!source) return setting ?? this.scalars.get(parameter)?.value;
      if (parameter.element) return new parameter.element.create(1);
      if (source.kind === 'array') return source.array.data.subarray(0, 1);
      return source.kind === 'picture' ? new Uint8Array(1) : new Float64Array(1);
    });
  }

  private findSources(): void {
    const { request, files, sources, settings } = this;
    const named = this.byParameter(
      '--data',
      files.flatMap((data) => (data.name ? [[data.name, data] as const] : [])),
    );
    const headers = this.byParameter('--column', request.columns);
    const { arrays } = this.survey();
    const unbound = new Map(arrays);
    for (const parameter of this.parameters) {
      const isArray = arrays.has(parameter) || parameter.indexed || parameter.element;
      if (settings.has(parameter)) unbound.delete(parameter);
      if (settings.has(parameter) || !(isArray || named.has(parameter) || headers.has(parameter))) continue;
      const usage = arrays.get(parameter);
      const isOverwritten = usage?.overwritten && !named.has(parameter);
      if (isOverwritten && !headers.has(parameter)) continue;
      const source = sourceNamed(parameter, files, named.get(parameter), headers.get(parameter));
      if (!source) continue;
      if (source.kind === 'table' && usage && !usage.reads && !named.has(parameter)) {
        // A column that is about to be replaced need not hold numbers.
        if (isOverwritten) this.replaced.set(parameter, source.column);
        // `Total %` is near enough to `total` to be read, but not to be lost.
        if (isOverwritten || !(headers.has(parameter) || isCalled(parameter, source.column.name))) continue;
      }
      sources.set(parameter, source);
      unbound.delete(parameter);
    }
    const taken = new Set<DataFile>(sources.values());
    const isLeft = (data: DataFile) =>
      !taken.has(data) && !(data.kind === 'array' && data.member && [...taken].some(({ file }) => file === data.file));
    const left = files.filter((data) => data.kind !== 'table').filter(isLeft);
    for (const [parameter, source] of shareOut(left, unbound)) sources.set(parameter, source);
  }

  private unbound(parameter: Parameter, isArray: boolean, offered: readonly string[]): never {
    const { name, label, place } = parameter;
    const tables = this.files.filter((data) => data.kind === 'table');
    const lines = tables.map(
      ({ file, table }) => `${file} has the columns ${table.columns.map((column) => quote(column.name)).join(', ')}.`,
    );
    const members = this.files.flatMap((data) => (data.kind === 'array' && data.member) || []);
    if (members.length > 0) lines.push(`The .npz data has the arrays ${listOf(members)}.`);
    if (isArray && tables.length > 0) lines.push(HEADER_HINT);
    if (isArray) {
      const column = tables.length + members.length > 0 ? `--column ${name}=HEADER, ` : '';
      lines.push(`It is an array. Give ${column}--data ${name}=FILE or --set ${name}=1,2,3`);
    } else {
      if (tables.some(({ table }) => table.find(name)))
        lines.push(`A column is an array, but the kernel uses \`${name}\` as one number. Index it, as in ${name}[i].`);
      lines.push(`The size and the data offer ${listOf(offered)}.`, `Give --set ${name}=VALUE, or give it a default.`);
    }
    return refuse(place, `nothing gives \`${label}\` a value`, lines.join('\n'));
  }

  /** Binds the numbers for one choice of size, and finds the indices that follow from them. */
  private layOut(leader: DataFile | undefined, extent: Extent) {
    const { sources, settings, scalars } = this;
    const offers = offersOf(extent, leader, this.request.flags.sampleRate);
    const { arrays } = this.survey();
    for (const parameter of this.parameters) {
      const { name, optional } = parameter;
      const source = sources.get(parameter);
      if (arrays.has(parameter)) {
        const usage = arrays.get(parameter);
        if (!source && !settings.has(parameter) && usage && !usage.writes) this.unbound(parameter, true, []);
        continue;
      }
      const setting = settings.get(parameter);
      const key = [...offers.keys()].find((other) => parameterCalled(this.parameters, other) === parameter);
      // With a default of its own, a name as common as `n` more likely means something else.
      const offer = key && !(optional && /^(n|count|length|size|rate)$/.test(key)) ? offers.get(key) : undefined;
      if (setting !== undefined && typeof setting !== 'object')
        scalars.set(parameter, { parameter, value: setting, origin: 'from --set' });
      else if (offer) scalars.set(parameter, { parameter, ...offer });
      else if (optional || name.startsWith('_'))
        scalars.set(parameter, { parameter, value: undefined, origin: 'its default' });
      else this.unbound(parameter, false, [...offers.keys()]);
    }
    const surveyed = this.survey();
    const footprints = findFootprints(surveyed, extent.size, (parameter) => {
      const [source, setting] = [sources.get(parameter), settings.get(parameter)];
      if (typeof setting === 'object') return setting.length;
      if (source?.kind === 'picture') return 4 * source.image.width * source.image.height;
      if (source) return source.kind === 'table' ? source.column.length : source.array.data.length;
      return this.lengths.get(parameter) ?? countOf(extent.size);
    });
    return { extent, surveyed, footprints };
  }

  private filled(
    parameter: Parameter,
    source: Source,
    footprint: Footprint,
  ): Pick<Bound, 'value' | 'origin' | 'column' | 'remark'> {
    const { name, element } = parameter;
    const made = (values: ArrayLike<number>, origin: string, type = element) => {
      const value = converted(values, type, name, origin);
      const isRounded = value instanceof Float32Array && value.some((one, k) => !Object.is(one, values[k]));
      return { value, origin, remark: isRounded ? `its values were rounded to 32 bits for \`${name}\`` : undefined };
    };
    if (source.kind === 'table') {
      const { column, file } = source;
      const peers = [...this.sources.values()].flatMap((other) => (other.kind === 'table' ? other.column : []));
      return { ...made(column.numbers(peers), `column ${quote(column.name)} of ${file}`), column };
    }
    if (source.kind === 'array') {
      const { array, sound, member, file } = source;
      if (!sound) return made(array.data, `from ${member ? `${quote(member)} in ` : ''}${file}`);
      return made(samplesFor(array.data, sound, element), `the samples of ${file}`);
    }
    const layout = layoutFor(source.image, footprint, element, this.request.flags.pixels);
    const why = layout === 'grey' && !this.request.flags.pixels ? ', as the kernel reads one value for each pixel' : '';
    const isCut = depthFor(source.image, element) === 8 && isDeep(source.image);
    return {
      ...made(
        pixelsOf(source.image, layout, element),
        `the ${layout} pixels of ${source.file}${why}`,
        element ?? CLAMPED,
      ),
      remark: isCut ? `${CUT_TO_8_BITS}; --type ${name}=uint16 keeps them` : undefined,
    };
  }

  private blank(
    parameter: Parameter,
    usage: Usage | undefined,
    footprint: Footprint,
    { size }: Extent,
  ): Pick<Bound, 'value' | 'origin'> {
    const { name, element } = parameter;
    const formats = this.targets.filter((target) => (target.name ?? name) === name).map(({ format }) => format);
    const isDrawn = formats.length > 0 && formats.every(isPicture);
    const type = element ?? (usage?.atomic ? INT32 : isDrawn ? CLAMPED : FLOAT64);
    const channels = formats.some(isPicture) && size.length === 2 ? this.request.flags.channels : undefined;
    const length = this.lengths.get(parameter) ?? (channels ? Number(channels) * countOf(size) : undefined);
    if (length === undefined && size === NO_SIZE) {
      const hint = `Give --length ${name}=N, --size N or --data FILE.`;
      return refuse(parameter.place, `nothing says how long \`${name}\` is`, hint);
    }
    const cause = this.engine.definition.dimensions === 0 ? "the function's loops pick" : 'the data picks';
    const isGuess = length === undefined && footprint.bound !== undefined;
    return {
      value: sharedOf(type, length ?? lengthFor(footprint, countOf(size))),
      origin: `new, all zeros${isGuess ? `; ${cause} its indices, so check its length, or give --length ${name}=N` : ''}`,
    };
  }

  call(): Call {
    const { engine, request, sources, settings } = this;
    const { dimensions } = engine.definition;
    this.findSources();
    const inUse = this.files.filter((data) =>
      [...sources.values()].some((source) => source === data || (data.kind === 'table' && source.file === data.file)),
    );
    const leader = leadingFile(inUse.length > 0 ? inUse : this.files);
    let layout = this.layOut(leader, findExtent(request, leader, dimensions, false));
    const [leading] = [...sources].find(([, source]) => source === leader) ?? [];
    const seen = leading && dimensions === 1 && !request.size ? layout.footprints.get(leading) : undefined;
    if (seen && leader?.kind === 'array' && leader.array.shape.length > 1) {
      const isByRows = seen.reach > leader.array.data.length && seen.stride !== 1;
      if (isByRows) layout = this.layOut(leader, findExtent(request, leader, 1, true));
    } else if (seen?.stride === 1 && leader?.kind === 'picture' && leading?.element?.name !== 'Uint32Array') {
      const { pixels } = request.flags;
      const channels = pixels ? { rgba: 4, rgb: 3, grey: 1, gray: 1 }[pixels] : picksChannels(engine) ? 4 : 1;
      const size = [channels * countOf(layout.extent.size)];
      if (channels > 1) layout = this.layOut(leader, { size, origin: `the samples of ${leader.file}` });
    }

    const { extent, surveyed, footprints } = layout;
    const bound = this.parameters.map((parameter): Bound => {
      const footprint = footprints.get(parameter);
      if (!footprint) return this.scalars.get(parameter) as Bound;
      const { name, element } = parameter;
      const usage = surveyed.arrays.get(parameter);
      const [source, setting] = [sources.get(parameter), settings.get(parameter)];
      const common = { parameter, source, written: usage?.writes ? footprint : undefined };
      if (source) return { ...common, ...this.filled(parameter, source, footprint) };
      if (setting !== undefined)
        return {
          ...common,
          value: converted([setting].flat().map(Number), element, name, '--set'),
          origin: 'from --set',
        };
      if (usage && !usage.writes) this.unbound(parameter, true, []);
      const column = this.replaced.get(parameter);
      return { ...common, ...this.blank(parameter, usage, footprint, extent), column, blank: footprint };
    });
    return { extent, bound, leader, returns: surveyed.plan.returns };
  }
}

export function bind(engine: Callee, request: Request, files: readonly DataFile[], targets: readonly Target[]): Call {
  return new Binder(engine, request, files, targets).call();
}
