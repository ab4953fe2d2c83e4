import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../../tools/get-pulumi/cache";
import { engine, UP } from "./engine";
import { copyPluginTo, TOKEN, yamlStack } from "./installed-plugin";

export const HOSTS = ["dynamic provider", "plugin"] as const;

/** A program with the token `ci`, after any resources that it depends on. */
export const oneToken = (properties = {}, options = {}, others = {}) => ({
  resources: { ...others, ci: { type: TOKEN, properties, options } },
  outputs: { venafi: "${ci.connection}" },
});

/** The resource by which a program reads another stack. */
export const referenceTo = (owner) => ({ type: "pulumi:pulumi:StackReference", properties: { name: owner.reference } });

/** A program that exports the token of another stack. */
export const consumerOf = (owner) => ({
  resources: { owner: referenceTo(owner) },
  outputs: { venafi: "${owner.outputs.venafi}" },
});

/** A resource of the stand-in provider, which has a new id whenever it has a new name. */
export const certificate = (name, options = {}) => ({
  type: "standin:index:Certificate",
  properties: { name },
  options,
});

export const DESCRIBED = "tests/programs/described";

/**
 * The real engine with the stand-in provider. `stackOf` takes a YAML program, and runs it under either host.
 * @param project the Node project that reads those programs, for the dynamic provider
 */
export async function engineUnder(host, options = {}, project = DESCRIBED) {
  const world = await engine(options);
  const { workspace, sandbox } = world;
  if (host === "plugin") await copyPluginTo(workspace);
  const folder = join(workspace.env.PULUMI_HOME, "plugins/resource-standin-v1.0.0");
  mkdirSync(folder, { recursive: true });
  const script = `#!/bin/sh\nexec node '${join(ROOT, "tests/programs/stand-in/provider.js")}'\n`;
  writeFileSync(join(folder, "pulumi-resource-standin"), script, { mode: 0o755 });

  async function stackOf(program) {
    const stack =
      host === "plugin" ? await yamlStack(workspace, program) : await describedStack(workspace, project, program);
    const token = async () => (await stack.outputs()).venafi?.["accessToken"];
    return Object.assign(stack, { token, works: async () => sandbox.accepts(await token()) });
  }
  return { ...world, stackOf };
}

/** The same after a first `up` of one program. */
export async function stackWith(host, program) {
  const world = await engineUnder(host);
  const stack = await world.stackOf(program);
  await stack.run(UP);
  world.calls();
  return { ...world, stack };
}

async function describedStack(workspace, project, program) {
  const stack = await workspace.stack(project);
  const attempt = stack.attempt.bind(stack);
  return Object.assign(stack, {
    rewrite: (next) => void (program = next),
    attempt: (args, { env = {} } = {}) => attempt(args, { env: { ...env, PROGRAM: JSON.stringify(program) } }),
  });
}

export async function until(condition, seconds = 60) {
  for (const start = performance.now(); !condition(); await sleep(50)) {
    assert.ok(performance.now() - start < seconds * 1000, `it did not happen in ${seconds} seconds`);
  }
}
