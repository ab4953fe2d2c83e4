import assert from "node:assert/strict";
import { engine, ENGINE_TIMEOUT, fails, TOKENS, UP } from "../support/engine";
import { consumerOf, engineUnder } from "../support/hosts";

async function twoStacks(ownerProject) {
  const world = await engine();
  const [owner, consumer] = [
    await world.workspace.stack(ownerProject),
    await world.workspace.stack("examples/consumer"),
  ];
  await owner.run(UP);
  const { output } = await consumer.run([...UP, "--config", `owner=${owner.reference}`]);
  assert.match(output, /accessToken: \[secret\]/);
  assert.deepEqual(world.calls(), ["login", "verify"]);
  const first = String((await consumer.outputs()).accessToken);
  assert.ok(world.sandbox.accepts(first));
  return { ...world, owner, consumer, first };
}

describe("under pulumi, a token that two stacks share", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("with overlap, works for the consumer throughout a renewal, and is revoked after it", async () => {
    const { sandbox, owner, consumer, first, calls, goToDay, assertNoLeak } = await twoStacks("examples/owner");
    // Only a refresh, a revocation or its expiry ends a token, so these calls show that it works at every moment.
    goToDay(61);
    await owner.run(UP);
    goToDay(67);
    await owner.run([...UP, "--expect-no-changes"]);
    await consumer.run(UP);
    const second = sandbox.calls.at(-1).accessToken;
    assert.deepEqual(calls(), ["login", "verify"]);
    assert.ok(second !== first && sandbox.accepts(first) && sandbox.accepts(second));

    goToDay(69);
    await owner.run(UP);
    assert.deepEqual(calls(), ["revoke"]);
    assert.deepEqual([sandbox.accepts(first), sandbox.accepts(second)], [false, true]);
    assertNoLeak();
  });

  it("exported whole, gives the consumer its connection and nothing else", async () => {
    const { sandbox, workspace, stackOf, assertNoLeak } = await engineUnder("dynamic provider");
    const owner = await workspace.stack(TOKENS);
    await owner.run(UP, { env: { EXPORT_WHOLE: "true", VCERT_URL: `${sandbox.url}/vedsdk/` } });
    const consumer = await stackOf(consumerOf(owner));
    await consumer.run(UP);
    const [whole, read]: any[] = [(await owner.outputs()).venafi, (await consumer.outputs()).venafi];
    assert.ok(whole.refreshToken && whole.url !== read.url && whole.trustBundle !== read.trustBundle);
    assert.deepEqual(read, whole.connection);
    assert.deepEqual(Object.keys(read).sort(), ["accessToken", "expiresAt", "trustBundle", "url"]);
    assertNoLeak();
  });

  it("without overlap, is dead for the consumer from the renewal until its next up @slow", async () => {
    const { sandbox, workspace, owner, consumer, first, goToDay, assertNoLeak } = await twoStacks(TOKENS);
    goToDay(61);
    await owner.run(UP);
    assert.equal(sandbox.accepts(first), false);
    await consumer.run(UP);
    assert.ok(sandbox.accepts(sandbox.calls.at(-1).accessToken));

    goToDay(200);
    assert.match(
      (await consumer.run(["preview"])).output,
      new RegExp(`warning: .*expired on .*pulumi up\` on ${owner.reference}`),
    );
    const missing = await fails(consumer, [
      "preview",
      "--config",
      `owner=${(await workspace.stack(TOKENS)).reference}`,
    ]);
    assert.match(missing, /The output "venafi" of stack .* is missing/);
    assertNoLeak();
  });
});
