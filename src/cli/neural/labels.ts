import type { Label } from '../../neural/classifier/rows.js';

/** pandas writes 1.0 for 1 once a column has had a gap, and each program has its own case for True. */
function meaningOf(label: string): string {
  if (/^(true|false)$/i.test(label)) return label.toLowerCase();
  return /^-?(0|[1-9]\d*)(\.0+|\.0+e\+00)$/.test(label) ? label.split('.')[0] : label;
}

/** Gives labels that mean the same one spelling: that of a known label, or else the first that is met. */
export function respelled(labels: readonly string[], known: readonly Label[] = []): string[] {
  const exact = new Set(known.map(String));
  const spellings = new Map([...exact].reverse().map((label) => [meaningOf(label), label]));
  const changes = new Map<string, string>();
  for (const label of new Set(labels)) {
    const meaning = meaningOf(label);
    if (!spellings.has(meaning)) spellings.set(meaning, label);
    changes.set(label, exact.has(label) ? label : (spellings.get(meaning) as string));
  }
  return labels.map((label) => changes.get(label) as string);
}
