import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { killAll, runningProcesses } from "../../tools/processes";
import { afterTest } from "../support/cleanup";
import { ENGINE_TIMEOUT, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { HOSTS, oneToken, stackWith, until } from "../support/hosts";
import { recovery } from "../support/manual";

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
        const folder = scratchFolder();
        writeFileSync(join(folder, "node"), `#!/bin/sh\n'${process.execPath}' "$@"\nexit $?\n`, { mode: 0o755 });
        const env = launcher ? { PATH: [folder, process.env.PATH].join(delimiter) } : {};
        const { workspace, sandbox, stack, calls, ended } = await inFlight(
          { afterActing: true, delay: 1, reply: "reset" },
          env,
        );

        const [engine, ...others] = workspace.processes();
        const left = (pids) => runningProcesses().filter(({ pid }) => pids.includes(pid));
        afterTest(() => killAll(left(others).map(({ pid }) => pid)));
        // Pulumi's own language hosts may stay.
        const ours = () =>
          left(others).filter(({ command }) => /dynamic-provider|pulumi-resource-venafi/.test(command));
        assert.ok(ours().length >= (launcher ? 2 : 1));
        killAll([engine]);
        await until(() => ours().length === 0, 5);
        assert.deepEqual([(await ended).code, calls(), sandbox.liveGrants().length], [null, ["refresh"], 1]);

        for (const command of recovery("Pulumi was killed").wayOut) await stack.run(command);
        assert.ok(await stack.works());
      });
    }

    it("finishes after a first Ctrl-C, and its tokens reach the state", async () => {
      const { workspace, sandbox, stack, calls, ended } = await inFlight({ delay: 7, reply: (body) => body });
      workspace.interrupt();
      assert.match((await ended).output, /cancel/);

      const { stdout } = await stack.run(["stack", "export", "--show-secrets"]);
      assert.ok(stdout.includes(sandbox.liveGrants()[0].refreshToken));
      await stack.run(UP);
      assert.deepEqual([calls(), await stack.works()], [["refresh"], true]);
    });
  });
}
