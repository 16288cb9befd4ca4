import { completeAnyWord } from '@codemirror/autocomplete';
import { StreamLanguage } from '@codemirror/language';

/** Colours a language a line at a time. At each place the first pattern that matches gives the style, or none. */
export function plainLanguage(
  styles: readonly (readonly [pattern: RegExp, style: string | null])[],
): StreamLanguage<unknown> {
  return StreamLanguage.define({
    languageData: { autocomplete: completeAnyWord, closeBrackets: { brackets: ['(', '[', '{'] } },
    token(stream) {
      const found = styles.find(([pattern]) => stream.match(pattern));
      if (!found) stream.next();
      return found?.[1] ?? null;
    },
  });
}
