/**
 * Gathered data is a copy. So a place that the kernel writes must not also be reached by another way, as when an array
 * holds one object twice. That is confirmed at each call.
 */
import { Diagnostic } from '../../diagnostic.js';
import type { Binder } from './binder.js';
import type { Path } from './paths.js';

/** The key that stands for all the elements of an array. */
export const ALL_ELEMENTS = '[]';

interface Claim {
  /** The object that holds the place, or with `many` an array of them. */
  readonly holders: Path;
  readonly many: boolean;
  readonly key: string;
  readonly name: string;
  readonly isWritten?: () => boolean;
}

type Checked = Pick<Claim, 'many' | 'name' | 'key'> & { readonly writes: boolean };

/** The first two claims that meet, where either writes. */
function findClash(claims: readonly Checked[], lists: readonly (readonly unknown[])[]): Checked[] | undefined {
  const owners = new Map<unknown, Checked>();
  const spans = new Map<unknown, { start: number; end: number; claim: Checked }[]>();
  for (const [k, claim] of claims.entries()) {
    for (const holder of lists[k]) {
      if (ArrayBuffer.isView(holder)) {
        const span = { start: holder.byteOffset, end: holder.byteOffset + holder.byteLength, claim };
        if (span.end > span.start && !spans.get(holder.buffer)?.push(span)) spans.set(holder.buffer, [span]);
      } else if (holder && typeof holder !== 'number' && typeof holder !== 'boolean') {
        const owner = owners.get(holder);
        if (owner && (owner.writes || claim.writes)) return [owner, claim];
        owners.set(holder, claim);
      }
    }
  }
  for (const list of spans.values()) {
    const reach = new Map<Checked, number>();
    for (const { start, end, claim } of list.sort((a, b) => a.start - b.start)) {
      // Typed arrays that are not gathered may overlap as they like.
      for (const [other, until] of reach)
        if (until > start && (other.writes || claim.writes) && (other.many || claim.many)) return [other, claim];
      reach.set(claim, Math.max(end, reach.get(claim) ?? 0));
    }
  }
  return undefined;
}

function isSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

/** The search is slow, so the objects that last passed it are remembered. */
function checker(claims: readonly Checked[]) {
  let passed: WeakRef<unknown[][]> | undefined;
  return (_: unknown, holders: unknown[]): Checked[] | undefined => {
    const lists = holders.map((holder, k) => (claims[k].many ? (holder as unknown[]) : [holder]));
    if (passed?.deref()?.every((list, k) => isSame(list, lists[k]))) return undefined;
    const clash = findClash(claims, lists);
    if (!clash) passed = new WeakRef(lists.map((list) => list.slice()));
    return clash;
  };
}

export class Claims {
  private readonly claims = new Map<string, Claim>();

  add(claim: Claim): void {
    const key = `${claim.holders.id} ${claim.key}`;
    if (claim.isWritten || !this.claims.has(key)) this.claims.set(key, claim);
  }

  /** Adds the checks to the signature, or throws if this call fails one. */
  confirm(binder: Binder, file: string | undefined): void {
    const all = [...this.claims.values()].map((claim) => ({ ...claim, writes: claim.isWritten?.() ?? false }));
    for (const key of new Set(all.filter((claim) => claim.writes).map((claim) => claim.key))) {
      const rivals = all.filter((claim) => claim.key === key);
      const hasRows = rivals.some(({ many, holders }) => many && (holders.value as unknown[]).some(ArrayBuffer.isView));
      const claims = rivals.filter(({ holders }) => hasRows || !ArrayBuffer.isView(holders.value));
      if (!claims.some((claim) => claim.writes) || (claims.length === 1 && !claims[0].many)) continue;
      const holders = claims.map((claim) => claim.holders);
      const checked = claims.map(({ many, name, writes }) => ({ many, name, key, writes }));
      const clash = binder.fixed<Checked[] | undefined>(binder.roots.call.derive(key, '', checker(checked), holders));
      if (!clash) continue;
      const [a, b] = clash;
      const what = key === ALL_ELEMENTS ? 'array' : 'object';
      const text =
        a === b ? `\`${a.name}\` holds one ${what} twice` : `\`${a.name}\` and \`${b.name}\` share an ${what}`;
      throw new Diagnostic(`${text}, and the kernel changes ${key === ALL_ELEMENTS ? 'it' : `its \`${key}\``}`, {
        file,
        hint: `Give each its own ${what}, or keep the data in one typed array.`,
      });
    }
  }
}
