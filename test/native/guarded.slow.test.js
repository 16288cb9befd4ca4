import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { node } from '../kernel/support.js';
import { describeNative } from './support.js';

describeNative('between unreadable pages', () => {
  test('every access pattern on every size of element, 400 random kernels and 50 whole functions agree with JavaScript', async () => {
    const script = fileURLToPath(new URL('guarded.js', import.meta.url));
    const outcome = await node([script, '1000', '400'], { timeout: 230_000 });
    expect(JSON.parse(outcome)).toEqual({ checked: 502, failures: [] });
  });
});
