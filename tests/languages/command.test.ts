import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterTest } from "../support/cleanup";
import { scratchFile } from "../support/files";
import { installedCommand } from "../support/installed-plugin";
import { run } from "../support/projects";

describe("the command from the tarball, with no Pulumi SDK", function () {
  this.timeout(120_000);

  it("passes its own check of its own sandbox", async () => {
    const command = await installedCommand();
    const sandbox = spawn(command, ["sandbox", "--token-life", "8h"]);
    afterTest(() => sandbox.kill());
    const printed = String(await once(sandbox.stdout, "data"));
    const of = (name) => new RegExp(`VCERT_${name}='(.*)'`).exec(printed)[1];
    const target = ["--url", of("URL"), "--client-id", of("CLIENT_ID"), "--scope", of("SCOPE")];
    const login = ["--username", of("USER"), "--password-file", scratchFile(of("PASSWORD"))];
    const findings = await run("/", command, "check-server", ...target, ...login, "--trust-bundle", of("TRUST_BUNDLE"));
    assert.match(findings, /tokens live 8 hours[^]*hourly, with refreshWindow "3h"/);
  });
});
