/** From the user's rule set to a program. */
import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';
import { fold, Translator, type Vocabulary } from './expressions.js';
import {
  constant,
  type Expression,
  type Field,
  operation,
  type Program,
  type Rule,
  type Stage,
  type Write,
} from './program.js';
import type { GraphRule, GraphRuleSet } from './rule-set.js';
import { checkKeys, checkName, entriesOf, integerIn, LIMITS, perVertex } from './shapes.js';
import { type CheckedTopology, checkTopology } from './topology.js';

/** A label is as wide as its values need. */
export function label(name: string, fixed: Int32Array): Field {
  let union = 1;
  for (let at = 0; at < fixed.length; at++) union |= fixed[at];
  return { name, bits: 32 - Math.clz32(union), isPointer: false, fixed };
}

function checkFields({ fields, labels = {} }: GraphRuleSet, shape: CheckedTopology): Field[] {
  const checked = [
    ...entriesOf(fields, '`fields`', LIMITS.fields).map(([name, width]) => ({
      name,
      bits: width === 'vertex' ? 32 : integerIn(width, `the width of \`${name}\`, unless it is 'vertex',`, 1, 32),
      isPointer: width === 'vertex',
    })),
    ...entriesOf(labels, '`labels`', LIMITS.fields).map(([name, values]) =>
      label(name, perVertex(values, `the label \`${name}\``, shape.vertices)),
    ),
  ];
  const taken = new Set(['self', 'index', ...(shape.topology.kind === 'grid' ? ['x', 'y'] : [])]);
  for (const name of [...shape.linkNames, ...checked.map((field) => checkName(field.name, 'a field'))]) {
    if (taken.has(name))
      throw new Diagnostic(`the name \`${name}\` is taken, so a field, label or link cannot have it`);
    taken.add(name);
  }
  if (shape.copies > 1 && checked.some((field) => field.isPointer))
    throw new Diagnostic("a graph with copies cannot have 'vertex' fields");
  return checked;
}

function vocabularyOf(ruleSet: GraphRuleSet): Vocabulary {
  const shape = checkTopology(ruleSet.topology);
  const { topology, vertices } = shape;
  const fields = checkFields(ruleSet, shape);
  const definitions = new Map(entriesOf(ruleSet.define ?? {}, '`define`'));
  for (const name of definitions.keys()) checkName(name, 'a definition');
  const fieldNamed = (name: string) => {
    const known = fields.findIndex((field) => field.name === name);
    if (known >= 0 || topology.kind !== 'grid' || (name !== 'x' && name !== 'y')) return known;
    const { width } = topology;
    const coordinates = new Int32Array(vertices);
    for (let at = 0; at < vertices; at++) coordinates[at] = name === 'x' ? at % width : at / width;
    return fields.push(label(name, coordinates)) - 1;
  };
  return { ...shape, fields, definitions, fieldNamed };
}

/** Each field that one side of a rule names. */
function* placesOf(side: unknown, what: string, translator: Translator) {
  for (const [vertex, values] of entriesOf(side, what)) {
    const path = translator.vertex(vertex, what);
    for (const [name, source] of entriesOf(values, `${what}: \`${vertex}\``)) {
      const probe = translator.probe(path, name);
      if (!probe) throw new Diagnostic(`${what}: there is no field \`${name}\``, { hint: translator.fieldsHint });
      yield { probe, source, where: `${what}, \`${vertex}.${name}\`` };
    }
  }
}

function checkRule(rule: GraphRule, position: number, vocabulary: Vocabulary): Rule {
  checkKeys(rule, `rule ${position + 1}`, ['name', 'group', 'match', 'when', 'replace']);
  for (const key of ['name', 'group'] as const) {
    if (rule[key] !== undefined && typeof rule[key] !== 'string')
      throw new Diagnostic(`rule ${position + 1}: \`${key}\` must be a string, not ${describe(rule[key])}`);
  }
  const title = rule.name === undefined ? `rule ${position + 1}` : `rule \`${rule.name}\``;
  const translator = new Translator(vocabulary);
  const conditions: Expression[] = [];
  for (const { probe, source, where } of placesOf(rule.match ?? {}, `${title}, match`, translator)) {
    const isNew = typeof source === 'string' && !translator.bound.has(source) && !vocabulary.definitions.has(source);
    if (isNew) translator.bound.set(checkName(source, `a variable (${where})`), probe);
    else conditions.push(operation('eq', probe, translator.expression(source, where)));
  }
  if (rule.when !== undefined) conditions.push(translator.expression(rule.when, `${title}, when`));

  const writes: Write[] = [];
  for (const { probe, source, where } of placesOf(rule.replace, `${title}, replace`, translator)) {
    if (probe.kind !== 'read' || vocabulary.fields[probe.field].fixed)
      throw new Diagnostic(`${where}: this is fixed, and only fields can be replaced`);
    if (vocabulary.copies > 1 && probe.path.length > 0)
      throw new Diagnostic(`${where}: in a graph with copies, a rule can replace only \`self\``);
    writes.push({ path: probe.path, field: probe.field, value: translator.expression(source, where) });
  }
  if (writes.length === 0) throw new Diagnostic(`${title} replaces nothing`);

  for (const [key, path] of translator.named) {
    const isOptional = vocabulary.readsOutside && path.length === 1 && 'link' in path[0];
    if (!isOptional || writes.some((write) => JSON.stringify(write.path) === key))
      conditions.push({ kind: 'exists', path });
  }
  const guard = conditions.length === 0 ? constant(1) : fold('both', conditions, 1);
  return { name: rule.name ?? title, guard, writes };
}

function checkStages(stages: unknown, groups: readonly string[], depth: number): Stage[] {
  if (!Array.isArray(stages) || stages.length === 0)
    throw new Diagnostic(`a schedule, or a \`repeat\` in it, must be a list of stages, not ${describe(stages)}`);
  if (depth > LIMITS.nesting) throw new Diagnostic(`the schedule nests over ${LIMITS.nesting} deep`);
  return Array.from(stages, (stage) => {
    if (typeof stage !== 'string') {
      checkKeys(stage, "a stage that is not a group's name", ['repeat']);
      return { repeat: checkStages(stage.repeat, groups, depth + 1) };
    }
    if (groups.includes(stage)) return groups.indexOf(stage);
    throw new Diagnostic(`the schedule names ${describe(stage)}, but the groups are ${groups.join(', ')}`);
  });
}

/** Throws a Diagnostic that names the rule and the place, if the rule set is faulty. */
export function checkRuleSet(ruleSet: GraphRuleSet): Program {
  checkKeys(ruleSet, 'a rule set', ['version', 'topology', 'fields', 'labels', 'define', 'rules', 'schedule']);
  if ((ruleSet.version ?? 1) !== 1)
    throw new Diagnostic(`the rule set has version ${describe(ruleSet.version)}, and only version 1 is known`);
  const vocabulary = vocabularyOf(ruleSet);
  if (!Array.isArray(ruleSet.rules) || ruleSet.rules.length === 0 || ruleSet.rules.length > LIMITS.rules)
    throw new Diagnostic(`\`rules\` must be a list of 1 to ${LIMITS.rules} rules, not ${describe(ruleSet.rules)}`);
  const groups = new Map<string, Rule[]>();
  for (const [position, rule] of ruleSet.rules.entries()) {
    const checked = checkRule(rule, position, vocabulary);
    const { group = 'main' } = rule;
    groups.set(group, [...(groups.get(group) ?? []), checked]);
  }
  const names = [...groups.keys()];
  const { topology, vertices, copies, fields } = vocabulary;
  return {
    topology,
    vertices,
    copies,
    fields,
    groups: [...groups].map(([name, rules]) => ({ name, rules })),
    schedule: checkStages(ruleSet.schedule ?? [{ repeat: names }], names, 0),
  };
}
