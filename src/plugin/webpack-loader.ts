/** unplugin's own loader drops a transform's source map unless an earlier loader made one, so webpack is given this. */
import type { SourceMapInput } from '@jridgewell/remapping';
import { transform } from './transform.js';

interface LoaderContext {
  readonly resourcePath: string;
  emitWarning(warning: Error): void;
  callback(error: null, code: string, map: SourceMapInput | undefined): void;
}

export default function loader(this: LoaderContext, code: string, map: SourceMapInput | undefined): void {
  const done = transform(code, this.resourcePath, (message) => this.emitWarning(new Error(message)), map);
  this.callback(null, done?.code ?? code, done ? JSON.parse(done.map) : map);
}
