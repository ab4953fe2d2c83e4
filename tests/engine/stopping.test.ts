import assert from "node:assert/strict";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { killAll, runningProcesses } from "../../tools/processes";
import { afterTest } from "../support/cleanup";
import { DESTROY, ENGINE_TIMEOUT, fails, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken, stackWith, until } from "../support/hosts";
import { recovery } from "../support/manual";

/** Variables that make `node` a script, which stays as Node's parent. */
function behindLauncher() {
  const folder = scratchFolder();
  writeFileSync(join(folder, "node"), `#!/bin/sh\n'${process.execPath}' "$@"\nexit $?\n`, { mode: 0o755 });
  return { PATH: [folder, process.env.PATH].join(delimiter) };
}

function processesOf(workspace) {
  const [engine, ...others] = workspace.processes();
  const left = () => runningProcesses().filter(({ pid }) => others.includes(pid));
  afterTest(() => killAll(left().map(({ pid }) => pid)));
  // Pulumi's own language hosts may stay.
  const ours = () => left().filter(({ command }) => /dynamic-provider|pulumi-resource-venafi/.test(command));
  return { engine, others, ours };
}

async function assertSaved(stack, sandbox) {
  const { stdout } = await stack.run(["stack", "export", "--show-secrets"]);
  assert.ok(stdout.includes(sandbox.liveGrants()[0].refreshToken));
}

for (const host of HOSTS) {
  describe(`under pulumi and the ${host}, a refresh in flight`, function () {
    this.timeout(ENGINE_TIMEOUT);

    async function inFlight(fault, env = {}) {
      const world = await stackWith(host, oneToken());
      world.goToDay(61);
      world.sandbox.inject({ on: "refresh", ...fault });
      const ended = world.stack.attempt(UP, { env });
      await until(() => world.sandbox.calls.length > 0);
      return { ...world, ended };
    }

    for (const launcher of [false, true]) {
      it(`is the last call of an engine that is killed alone${launcher ? ", where node is a launcher script" : ""}`, async () => {
        const { workspace, sandbox, stack, calls, ended } = await inFlight(
          { afterActing: true, delay: 1, reply: "reset" },
          launcher ? behindLauncher() : {},
        );

        const { engine, ours } = processesOf(workspace);
        assert.ok(ours().length >= (launcher ? 2 : 1));
        killAll([engine]);
        await until(() => ours().length === 0, 5);
        assert.deepEqual([(await ended).code, calls(), sandbox.liveGrants().length], [null, ["refresh"], 1]);

        for (const command of recovery("currently locked").wayOut) await stack.run(command);
        assert.ok(await stack.works());
      });
    }

    it("finishes after a first Ctrl-C, and its tokens reach the state", async () => {
      const { workspace, sandbox, stack, calls, ended } = await inFlight({ delay: 7, reply: (body) => body });
      workspace.interrupt();
      assert.match((await ended).output, /cancel/);

      await assertSaved(stack, sandbox);
      await stack.run(UP);
      assert.deepEqual([calls(), await stack.works()], [["refresh"], true]);
    });

    for (const [signal, launcher] of [
      ["SIGTERM", false],
      ["SIGTERM", true],
      ["SIGINT", false],
      ["SIGHUP", false],
    ] as const) {
      it(`reaches the state when every process gets ${signal}${launcher ? ", where node is a launcher script" : ""}`, async () => {
        const fault = { delay: 4, reply: (body) => body };
        const { workspace, sandbox, stack, calls, ended } = await inFlight(fault, launcher ? behindLauncher() : {});
        const { engine, others, ours } = processesOf(workspace);
        // The engine outlives a SIGHUP only under `nohup`, which Node does not inherit.
        killAll(signal === "SIGHUP" ? others : [engine, ...others], signal);
        await ended;
        await until(() => ours().length === 0, 1);

        await assertSaved(stack, sandbox);
        await stack.run(UP);
        assert.deepEqual([calls(), await stack.works()], [["refresh"], true]);
      });
    }
  });

  describe(`under pulumi and the ${host}, a create`, function () {
    this.timeout(ENGINE_TIMEOUT);

    it("keeps the grant that it is adopting when every process gets SIGTERM", async () => {
      const { workspace, sandbox, stackOf } = await engineUnder(host);
      const stack = await stackOf(oneToken({ initialRefreshToken: sandbox.issueGrant().refreshToken }));
      sandbox.inject({ on: "refresh", delay: 3, reply: (body) => body });
      const ended = stack.attempt(UP);
      await until(() => sandbox.calls.length > 0);
      killAll(workspace.processes(), "SIGTERM");
      await ended;
      await assertSaved(stack, sandbox);
    });

    it("that the backend cannot save leaves a grant unheld, and the manual's commands get another", async () => {
      const { workspace, sandbox, stackOf } = await engineUnder(host);
      const stack = await stackOf(oneToken());
      const stacks = join(workspace.backend, ".pulumi/stacks");
      sandbox.inject({ on: "login", delay: 3, reply: (body) => body });
      const failed = fails(stack, UP);
      await until(() => sandbox.calls.length > 0);
      await sleep(1000);
      renameSync(stacks, `${stacks}.kept`);
      writeFileSync(stacks, "");
      await failed;
      rmSync(stacks);
      renameSync(`${stacks}.kept`, stacks);
      assert.match(await fails(stack, UP, { VCERT_PASSWORD: undefined }), /pending operations/);

      for (const command of recovery("Pending operations").wayOut) await stack.run(command);
      assert.doesNotMatch((await stack.run(UP)).output, /pending operations/);
      assert.ok(await stack.works());
      await stack.run(DESTROY);
      assert.equal(sandbox.liveGrants().length, 1);
    });
  });
}
