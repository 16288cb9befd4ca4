/** A session with V8's inspector on this thread. It opens no port, and every reply comes at once. */
import type { Debugger, Runtime, Session } from 'node:inspector';
import { builtin } from '../../runtime/builtin.js';

const BOX = 'lanewise.inspector';
const GROUP = 'lanewise';

interface Properties {
  readonly internalProperties?: readonly { name: string; value?: Runtime.RemoteObject }[];
  readonly privateProperties?: readonly { name: string; value?: Runtime.RemoteObject; get?: Runtime.RemoteObject }[];
}

/** One scope of a function, as it was when it was read. */
export interface Snapshot {
  /** `Module`, `Global`, `Closure (name)` and so on. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
}

export class Inspector {
  private readonly session: Session = new (builtin('node:inspector').Session)();
  /** Values pass to and from the protocol's ids through this object. */
  private readonly box: { value?: unknown } = {};
  private readonly boxId: string;

  /** Throws on a host that has no inspector, or another kind. */
  constructor() {
    this.session.connect();
    this.boxId = this.evaluate('') as string;
  }

  post<T = unknown>(method: string, params?: object): T {
    let reply: { error: Error | null; result: unknown } | undefined;
    this.session.post(method, params, (error, result) => {
      reply = { error, result };
    });
    if (!reply || reply.error) throw reply?.error ?? new Error(`the inspector did not answer ${method}`);
    return reply.result as T;
  }

  /** Evaluates a member of the box. Under a test runner this module's global is not the one that the inspector sees. */
  private evaluate(member: string, more?: object): string | undefined {
    const global = builtin('node:vm').runInThisContext('globalThis');
    global[Symbol.for(BOX)] = this.box;
    try {
      const expression = `globalThis[Symbol.for('${BOX}')]${member}`;
      return this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression, ...more }).result.objectId;
    } finally {
      delete global[Symbol.for(BOX)];
    }
  }

  private onBox(functionDeclaration: string, argument: Runtime.CallArgument = {}): Runtime.RemoteObject {
    const params = { objectId: this.boxId, functionDeclaration, arguments: [argument], objectGroup: GROUP };
    return this.post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
  }

  private idOf(value: unknown): string | undefined {
    this.box.value = value;
    return this.onBox('function () { return this.value; }').objectId;
  }

  private valueFor({ objectId, value, unserializableValue }: Runtime.RemoteObject = { type: 'undefined' }): unknown {
    if (!objectId && !unserializableValue) return value;
    this.onBox('function (value) { this.value = value; }', objectId ? { objectId } : { unserializableValue });
    return this.box.value;
  }

  /** Whatever `work` gets an id for is let go afterwards. */
  private tidily<T>(work: () => T): T {
    try {
      return work();
    } finally {
      this.box.value = undefined;
      this.post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
    }
  }

  private properties(value: unknown): Properties {
    return this.post('Runtime.getProperties', {
      objectId: this.idOf(value),
      ownProperties: true,
      nonIndexedPropertiesOnly: true,
    });
  }

  /** Such as `[[TargetFunction]]`. */
  internals(value: unknown, ...names: string[]): unknown[] {
    return this.tidily(() => {
      const { internalProperties } = this.properties(value);
      return names.map((name) => this.valueFor(internalProperties?.find((one) => one.name === name)?.value));
    });
  }

  /** Innermost first, and ending with the global object. */
  scopes(fn: unknown): { chain: Snapshot[]; location: Location | undefined } {
    const [chain, location] = this.internals(fn, '[[Scopes]]', '[[FunctionLocation]]');
    return { chain: Array.from((chain ?? []) as ArrayLike<Snapshot>), location: location as Location | undefined };
  }

  privateMember(object: unknown, name: string): unknown {
    return this.tidily(() => {
      const { privateProperties, internalProperties } = this.properties(object);
      const field = privateProperties?.find((one) => one.name === name);
      if (field)
        return field.get
          ? Reflect.apply(this.valueFor(field.get) as () => unknown, object, [])
          : this.valueFor(field.value);
      const methods = this.valueFor(internalProperties?.find((one) => one.name === '[[PrivateMethods]]')?.value);
      return Array.from((methods ?? []) as ArrayLike<{ name: string; value: unknown }>).find((one) => one.name === name)
        ?.value;
    });
  }

  /**
   * Evaluates an expression as if it stood at the start of a function. Only the debugger can do that: the function is
   * called, stopped before its first statement, and abandoned there. V8 makes every later `await` a little slower
   * once a debugger has been on, so this is kept for what nothing else can do. It gives undefined while someone is
   * debugging the process, who would be left looking at the pause.
   */
  evaluateInside(fn: unknown, expression: string): unknown {
    if (builtin('node:inspector').url()) return undefined;
    let found: unknown;
    const paused = ({ params: { callFrames } }: { params: Debugger.PausedEventDataType }) => {
      try {
        const params = { callFrameId: callFrames[0].callFrameId, expression, objectGroup: GROUP };
        const { result, exceptionDetails } = this.post<Debugger.EvaluateOnCallFrameReturnType>(
          'Debugger.evaluateOnCallFrame',
          params,
        );
        if (!exceptionDetails) found = this.valueFor(result);
      } finally {
        this.post('Debugger.resume', { terminateOnResume: true });
      }
    };
    return this.tidily(() => {
      this.post('Debugger.enable');
      this.session.once('Debugger.paused', paused);
      try {
        this.post('Debugger.setBreakpointOnFunctionCall', { objectId: this.idOf(fn) });
        // An evaluation with a time limit is where a termination stops.
        this.evaluate('.value()', { timeout: 60_000, silent: true });
      } catch {
        // That it was terminated.
      } finally {
        this.session.off('Debugger.paused', paused);
        this.post('Debugger.disable');
      }
      return found;
    });
  }
}
