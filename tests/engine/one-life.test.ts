// This is the one engine test that `npm run test:node` runs, so CI runs it on the newest Node too.
import assert from "node:assert/strict";
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { DESTROY, ENGINE_TIMEOUT, REFRESH, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { write } from "../support/projects";

/** Other engine tests take shortcuts to save time, so this one shows that a life works without them. */
const NO_SHORTCUTS = { passphrase: true, plainSdk: true };

/** A folder of plugins that fail, under the names of those that a run needs. */
function strangers() {
  const folder = scratchFolder();
  for (const plugin of ["language-nodejs", "language-yaml", "resource-pulumi-nodejs", "resource-venafi-token"]) {
    write(folder, { [`pulumi-${plugin}`]: "#!/bin/sh\nexit 1\n" });
    chmodSync(join(folder, `pulumi-${plugin}`), 0o755);
  }
  return folder;
}

describe(`under pulumi and Node ${process.versions.node}, with other plugins first on the PATH, a token`, function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`of the ${host} is created, renewed, read and revoked, with no warning and no leak`, async () => {
      const { sandbox, workspace, stackOf, calls, goToDay, assertNoLeak } = await engineUnder(host, NO_SHORTCUTS);
      workspace.env.PATH = [strangers(), workspace.env.PATH].join(delimiter);
      const stack = await stackOf(oneToken());
      for (const [day, command, call] of [
        [0, UP, "login"],
        [61, UP, "refresh"],
        [62, REFRESH, "verify"],
        [63, DESTROY, "revoke"],
      ] as const) {
        goToDay(day);
        assert.doesNotMatch((await stack.run(command)).output, /warning/i);
        assert.deepEqual([calls(), sandbox.liveGrants().length], [[call], call === "revoke" ? 0 : 1]);
      }
      assertNoLeak();
    });
  }
});
