// What has to hold for the state of every earlier release, under both hosts.
import assert from "node:assert/strict";
import { DESTROY, REFRESH, UP } from "./engine";
import { scratchFile } from "./files";

export const HEALTH_CHECK = [
  ...["refresh", "--preview-only", "--expect-no-changes"],
  ...["--target", "**:VenafiAccessToken::**"],
];

/** The health check, `refresh` and `destroy` need no Venafi credentials. */
const NO_LOGIN = { env: { VCERT_PASSWORD: undefined } };

/** Takes new stacks to day 61, when the token of each has a current grant, and a previous one in its overlap. */
export async function renewWithOverlap({ calls, goToDay }, stacks, ...flags) {
  for (const day of [0, 61]) {
    goToDay(day);
    for (const stack of stacks) await stack.run([...UP, ...flags]);
    assert.deepEqual(calls(), Array(stacks.length).fill("login"));
  }
}

/** @param status runs `pulumi-venafi-token status` with these arguments, fails unless it exits with 0, and returns its output */
export async function assertChecksPass({ calls }, stack, status) {
  assert.doesNotMatch((await stack.run(HEALTH_CHECK, NO_LOGIN)).output, /warning/);
  const output = await status(`${stack.name} --within 14d`);
  assert.match(output, /Found 1 token in 1 stack: 1 ok\./);
  assert.doesNotMatch(output, /warning/i);
  assert.deepEqual(calls(), ["verify"]);
}

/** Runs `refresh` and then `destroy`, each on the state exactly as the earlier release left it. */
export async function assertEndsWithoutUp({ sandbox, calls }, stack) {
  const { stdout: state } = await stack.run(["stack", "export"]);
  assert.doesNotMatch(state, /loginMethod|grantedAt|strayGrantUntil/, "this release has already written the state");
  const [outputs, grants] = [await stack.outputs(), sandbox.liveGrants().length];

  assert.doesNotMatch((await stack.run(REFRESH, NO_LOGIN)).output, /warning/);
  assert.deepEqual([calls(), await stack.outputs()], [["verify"], outputs]);

  await stack.run(["stack", "import", "--file", scratchFile(state)]);
  assert.doesNotMatch((await stack.run(DESTROY, NO_LOGIN)).output, /warning/);
  assert.deepEqual([calls(), sandbox.liveGrants().length], [["revoke", "revoke"], grants - 2]);
}
