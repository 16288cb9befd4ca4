/** Between Parquet's annotated physical types and ours (https://parquet.apache.org/docs/file-format/types/). */
import type { SchemaElement } from 'hyparquet';
import type { ValueType } from '../table/vector.js';

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;
const UNITS = { 3: 'MILLIS', 6: 'MICROS', 9: 'NANOS' } as const;
const TEXTS = /^(UTF8|STRING|ENUM|JSON|UUID|INTERVAL)$/;

export function typeOf(element: SchemaElement): ValueType {
  const { type, converted_type: old = '', logical_type: logical } = element;
  if (logical?.type === 'DECIMAL') return { kind: 'decimal', precision: logical.precision, scale: logical.scale };
  if (old === 'DECIMAL') return { kind: 'decimal', precision: element.precision ?? 38, scale: element.scale ?? 0 };
  if (logical?.type === 'TIME' || logical?.type === 'TIMESTAMP') {
    const kind = logical.type === 'TIME' ? 'time' : 'timestamp';
    return { kind, digits: DIGITS[logical.unit], isUtc: logical.isAdjustedToUTC };
  }
  if (old.startsWith('TIME'))
    return { kind: old.includes('STAMP') ? 'timestamp' : 'time', digits: old.endsWith('MILLIS') ? 3 : 6, isUtc: true };
  if (type === 'INT96') return { kind: 'timestamp', digits: 9, isUtc: false };
  if (old === 'DATE' || logical?.type === 'DATE') return { kind: 'date' };
  if (type === 'BOOLEAN') return { kind: 'boolean' };
  if (type === 'DOUBLE') return { kind: 'float', bits: 64 };
  if (type === 'FLOAT' || logical?.type === 'FLOAT16') return { kind: 'float', bits: 32 };
  if (type !== 'INT32' && type !== 'INT64')
    return { kind: TEXTS.test(old || (logical?.type ?? '')) ? 'text' : 'binary' };
  const bits = logical?.type === 'INTEGER' ? logical.bitWidth : Number(/\d+/.exec(old || type)?.[0]);
  const isSigned = logical?.type === 'INTEGER' ? logical.isSigned : !old.startsWith('U');
  return { kind: 'integer', bits: bits as 8 | 16 | 32 | 64, isSigned };
}

export function elementFor(type: ValueType): Omit<SchemaElement, 'name'> {
  switch (type.kind) {
    case 'integer': {
      const physical = type.bits === 64 ? 'INT64' : 'INT32';
      if (type.isSigned && type.bits >= 32) return { type: physical };
      return { type: physical, converted_type: `${type.isSigned ? '' : 'U'}INT_${type.bits}` };
    }
    case 'float':
      return { type: type.bits === 32 ? 'FLOAT' : 'DOUBLE' };
    case 'decimal': {
      const { precision, scale } = type;
      const decimal = { converted_type: 'DECIMAL', precision, scale } as const;
      if (precision <= 18) return { type: 'INT64', ...decimal };
      return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: precision <= 38 ? 16 : 32, ...decimal };
    }
    case 'date':
      return { type: 'INT32', converted_type: 'DATE' };
    case 'time':
    case 'timestamp': {
      const timing = { unit: UNITS[type.digits], isAdjustedToUTC: type.isUtc };
      if (type.kind === 'timestamp') return { type: 'INT64', logical_type: { type: 'TIMESTAMP', ...timing } };
      return { type: type.digits === 3 ? 'INT32' : 'INT64', logical_type: { type: 'TIME', ...timing } };
    }
    case 'boolean':
      return { type: 'BOOLEAN' };
    case 'text':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8' };
    case 'binary':
      return { type: 'BYTE_ARRAY' };
  }
}
