/** What a classifier learns from or is tried on. */
import type { NumberArray } from '../../formats/array/array.js';
import type { TableOptions } from '../../formats/table/table.js';
import type { GivenSettings } from '../../neural/classifier/settings.js';

export interface Reading extends TableOptions {
  /** The name of a column, of a file, or of an array in an .npz file. */
  readonly labels?: string | undefined;
  readonly ignore?: readonly string[] | undefined;
  readonly needsLabels?: boolean;
  readonly isForTraining?: boolean;
}

/** What a row is made of. */
export type Layout = Pick<GivenSettings, 'features' | 'featureNames' | 'labelName' | 'shape'>;

export interface Dataset {
  readonly data: NumberArray;
  readonly rows: number;
  /** As text, so that the 7 of one format is the 7 of another. */
  readonly labels: readonly string[] | undefined;
  /** Each row's, for pictures. */
  readonly files?: readonly string[];
  readonly layout: Layout;
}
