import assert from "node:assert/strict";
import { isRpcSecret, unwrapRpcSecret } from "@pulumi/pulumi/runtime/rpc";
import { TokenProvider } from "../../provider/dynamic/provider";
import { startSandbox, type SandboxOptions } from "../../sandbox";
import { afterTest } from "./cleanup";
import { stopClock } from "./clock";

export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

export const dynamicHost = (print): any => new TokenProvider(print);

/** Drives the provider through one resource's life as the engine does, in milliseconds. `tests/engine` runs the real one. */
export class Driver {
  resource?: { id: string; inputs: any; outputs: any };
  /** Replaced resources that are not deleted yet. */
  pendingDeletes = [];
  /** What the last command printed under Diagnostics. */
  printed = "";
  ignoreChanges = [];
  name = "ci";
  private provider;

  /**
   * @param args the program's arguments, which a test may change between commands
   * @param host makes the provider of one command
   */
  constructor(
    public args: any,
    public host = dynamicHost,
  ) {}

  get outputs() {
    return this.resource.outputs;
  }

  set(changes) {
    this.args = { ...this.args, ...changes };
    return this;
  }

  async preview() {
    this.begin();
    return (await this.decide()).step;
  }

  async up() {
    this.begin();
    const { step, inputs } = await this.decide();
    const old = this.resource;
    if (step === "same") {
      this.resource = { ...old, inputs };
    } else if (step === "update") {
      this.resource = {
        ...old,
        inputs,
        outputs: saved((await this.provider.update(old.id, old.outputs, inputs)).outs),
      };
    } else {
      const { id, outs } = await this.provider.create(inputs);
      this.resource = { id, inputs, outputs: saved(outs) };
      if (old) this.pendingDeletes.push(old);
    }
    await this.deletePending();
    return step;
  }

  /** Returns whether the token's diff, which is the health check, reports a change. */
  async refresh() {
    this.begin();
    let changes = false;
    for (const resource of [...this.pendingDeletes, this.resource].filter(Boolean)) {
      resource.outputs = saved((await this.provider.read(resource.id, resource.outputs)).props);
      ({ changes } = await this.provider.diff(resource.id, resource.outputs, resource.inputs));
    }
    return changes;
  }

  async destroy() {
    this.begin();
    await this.deletePending();
    if (this.resource) await this.provider.delete(this.resource.id, this.resource.outputs);
    this.resource = undefined;
  }

  private begin() {
    this.printed = "";
    this.provider = this.host((line) => (this.printed += `${line}\n`));
    this.provider.about?.(this.name);
  }

  private async decide() {
    const inputs = await this.check(this.resource?.inputs ?? {});
    if (!this.resource) return { step: "create", inputs };
    const diff = await this.provider.diff(this.resource.id, this.resource.outputs, inputs);
    if (diff.replaces?.length) return { step: "replace", inputs: await this.check({}) };
    return { step: diff.changes ? "update" : "same", inputs };
  }

  private async check(olds) {
    const news = JSON.parse(
      JSON.stringify({ ...this.args, __resourceName: this.name, __handle: this.name, __provider: "stub" }),
    );
    if (Object.keys(olds).length > 0 && this.ignoreChanges.length > 0) {
      const { password, jwt, clientCertificate, clientKey } = news;
      news.__credentials = JSON.parse(JSON.stringify({ password, jwt, clientCertificate, clientKey }));
      for (const name of this.ignoreChanges) {
        if (name in olds) news[name] = olds[name];
        else delete news[name];
      }
    }
    const { inputs, failures } = await this.provider.check(olds, news);
    if (failures.length === 0) return wire(inputs);
    assert.deepEqual(
      failures.filter(({ property }) => property),
      [],
      "the engine prints a named property's value",
    );
    throw Object.assign(new Error(failures.map(({ reason }) => reason).join("\n")), { code: "check" });
  }

  private async deletePending() {
    for (; this.pendingDeletes.length > 0; this.pendingDeletes.shift()) {
      await this.provider.delete(this.pendingDeletes[0].id, this.pendingDeletes[0].outputs);
    }
  }
}

function wire(properties) {
  const copy = JSON.parse(JSON.stringify(properties));
  assert.deepEqual(copy, properties, "the engine fails a step whose outputs hold undefined");
  return copy;
}

/** Outputs as a later step gets them. */
export function saved(outputs) {
  for (const name of ["accessToken", "refreshToken", "connection", "providerState"]) {
    assert.ok(!(name in outputs) || isRpcSecret(outputs[name]), `promise 4: ${name} is a secret`);
  }
  return Object.fromEntries(Object.entries(wire(outputs)).map(([name, value]) => [name, unwrapRpcSecret(value)]));
}

/** A host for drivers whose commands belong to one run of Pulumi, and so to one process. They take turns. */
export function oneRun(host = dynamicHost) {
  let provider, printer;
  return (print) => {
    printer = print;
    return (provider ??= host((line) => printer(line)));
  };
}

export async function sandboxForTest(options: SandboxOptions = {}) {
  const sandbox = await startSandbox(options);
  afterTest(() => sandbox.stop());
  return sandbox;
}

/** The names of the calls since the last look. */
export function callsTo(sandbox) {
  return sandbox.takeCalls().map((call) => call.name);
}

/** A sandbox, a stopped clock, and a token that is not created yet. */
export async function setUp(options: SandboxOptions = {}, args = {}) {
  const clock = stopClock();
  const sandbox = await sandboxForTest(options);
  const stack = new Driver({ ...sandbox.args, ...args });
  return {
    clock,
    sandbox,
    stack,
    calls: () => callsTo(sandbox),
    works: () => sandbox.accepts(stack.outputs.accessToken),
  };
}

/** The same after a first `up`. */
export async function created(options: SandboxOptions = {}, args = {}) {
  const world = await setUp(options, args);
  await world.stack.up();
  world.sandbox.takeCalls();
  return world;
}

/** The error that a command fails with. */
export async function failure(command: Promise<unknown>) {
  const error = await command.then(
    () => undefined,
    (thrown) => thrown,
  );
  assert.ok(error, "it was expected to fail");
  if (error instanceof assert.AssertionError) throw error;
  return error;
}
