import { Diagnostic } from '../../diagnostic.js';
import { identify, JPEG, PNG } from '../identify.js';
import type { Image } from './image.js';

export const isImage = (bytes: Uint8Array): boolean => [PNG, JPEG].some((kind) => kind === identify(bytes));

/** A PNG or a JPEG, whatever the file's name. */
export async function readImage(bytes: Uint8Array, options: { readonly file?: string | undefined }): Promise<Image> {
  const kind = identify(bytes);
  if (kind === JPEG) return (await import('./jpeg.js')).readJpeg(bytes, options);
  if (kind === PNG || bytes.length === 0) return (await import('./png-read.js')).readPng(bytes, options);
  throw new Diagnostic(`this is ${kind ? `${kind.name}, ` : ''}not a PNG or JPEG image`, {
    file: options.file,
    hint: 'Convert it to one of those; renaming the file does not change its format.',
  });
}
