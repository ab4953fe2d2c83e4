import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { appendFileSync, cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { scratchFolder } from "../support/files";
import { shellCommands } from "../support/manual";
import { manifest, run, SHELL } from "../support/projects";

const PACK_COMMANDS = new Set(shellCommands().flatMap((text) => text.match(/^npm pack\b.*/gm) ?? []));

describe("where npm is set to ignore scripts", function () {
  this.timeout(900_000);

  it("each way that the manual packs a clone gives its current code, when it is new and after it has changed", async () => {
    assert.ok(PACK_COMMANDS.size > 0);
    const files = (await run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard")).trim().split("\n");
    for (const command of PACK_COMMANDS) {
      const [clone, project] = [scratchFolder(), scratchFolder()];
      for (const file of files.filter((name) => existsSync(join(ROOT, name))))
        cpSync(join(ROOT, file), join(clone, file));
      const env = { ...SHELL, CLONE: clone, npm_config_ignore_scripts: "true" };

      for (const change of ["firstChange", "secondChange"]) {
        appendFileSync(join(clone, "sdk/index.ts"), `export const ${change} = true;\n`);
        await promisify(execFile)("sh", ["-ec", command], { cwd: project, env });
        const tarball = `${manifest.name}-${manifest.version}.tgz`;
        assert.match(await run(project, "tar", "xzOf", tarball, "package/dist/sdk/index.js"), new RegExp(change));
      }
    }
  });
});
