import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { ROOT } from "../../tools/get-pulumi/cache";
import { afterTest, needs } from "../support/cleanup";
import { command, startCommand } from "../support/command";
import { scratchFolder } from "../support/files";
import { manifest, write } from "../support/projects";

/** The flags for an interactive shell that reads no start-up file. */
const SHELLS = { zsh: ["-f", "+o", "zle", "-i", "-s"], bash: ["--norc", "--noprofile", "--noediting", "-i"] };

const AWKWARD_NAME = "ann's #1 [old] *files!x $HOME `id`";

/** A folder for the PATH, with programs that run `script`. */
function programs(names, script) {
  const folder = scratchFolder();
  for (const name of names) writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return folder;
}

/** Pastes `lines` into a shell. Each program prints its name and arguments between bars, and does nothing else. */
async function paste(test, shell, lines) {
  needs(test, spawnSync(shell, ["--version"]).status === 0, shell);
  const folder = programs(["pulumi", "pulumi-venafi-token", "npm"], `printf '%s|' "\${0##*/}" "$@"; echo`);
  const env = { PATH: [folder, process.env.PATH].join(delimiter), HOME: folder, HISTFILE: join(folder, "history") };
  // Detached, the shell cannot take over the terminal that the tests run in.
  const child = spawn(shell, SHELLS[shell], { cwd: folder, env, detached: true });
  afterTest(() => child.kill("SIGKILL"));
  // An interactive shell carries on after an error, so the status of each line is checked.
  child.stdin.end(lines.map((line) => `${line}\n[ $? = 0 ] || echo FAILED\n`).join(""));
  const [stdout] = await Promise.all([text(child.stdout), text(child.stderr)]);
  return stdout.split("\n").filter(Boolean);
}

const linesOf = (printed) => String(printed).trim().split("\n");

for (const shell of Object.keys(SHELLS)) {
  describe(`pasted into an interactive ${shell}`, () => {
    it("a line that works only in a script is caught", async function () {
      const line = shell === "zsh" ? "pulumi up # a comment" : 'pulumi up "a!b"';
      const inScript = shell === "zsh" ? "pulumi|up|" : "pulumi|up|a!b|";
      assert.notDeepEqual(await paste(this, shell, [line]), [inScript]);
    });

    it("all that sandbox prints on standard output sets the variables and runs Pulumi", async function () {
      const TMPDIR = write(join(scratchFolder(), AWKWARD_NAME), {});
      const { child } = startCommand(["sandbox"], { TMPDIR });
      const lines = [...linesOf(await once(child.stdout, "data")), "printenv VCERT_TRUST_BUNDLE"];
      const [init, up, trustBundle, ...more] = await paste(this, shell, lines);
      assert.deepEqual([init, up, more], ["pulumi|stack|init|sandbox|", "pulumi|up|", []]);
      assert.ok(trustBundle.startsWith(TMPDIR) && existsSync(trustBundle), trustBundle);
    });

    it("what npm run sandbox prints runs the clone's Pulumi", async function () {
      const env = { ...process.env, TMPDIR: scratchFolder() };
      const child = spawn(process.execPath, [join(ROOT, "dist/tools/run-command.js"), "sandbox"], { env });
      afterTest(() => child.kill("SIGKILL"));
      assert.deepEqual(
        await paste(this, shell, linesOf(await once(child.stdout, "data"))),
        ["stack|init|sandbox|", "up|"].map((args) => `npm|--prefix|${ROOT}|run|pulumi|--|${args}`),
      );
    });

    it("the last line of install-plugin adds the plugin, by its path or by its name", async function () {
      const PULUMI_HOME = join(scratchFolder(), AWKWARD_NAME);
      const folder = join(PULUMI_HOME, `plugins/resource-venafi-token-v${manifest.version}`);
      write(folder, { "pulumi-resource-venafi-token": "" });
      for (const [version, source] of [
        ["v3.277.0", join(folder, "pulumi-resource-venafi-token")],
        ["v3.150.0", `venafi-token@${manifest.version}`],
      ]) {
        const PATH = programs(["pulumi"], `echo ${version}`);
        const { stdout } = await command(["install-plugin"], { PATH, PULUMI_HOME });
        assert.deepEqual(await paste(this, shell, linesOf(stdout).slice(-1)), [`pulumi|package|add|${source}|`]);
      }
    });

    it("the last line of pack-plugin adds the plugin from a server", async function () {
      const { stdout } = await command(["pack-plugin", "--out", join(scratchFolder(), AWKWARD_NAME)]);
      assert.deepEqual(await paste(this, shell, linesOf(stdout).slice(-1)), [
        `pulumi|package|add|venafi-token@${manifest.version}|--server|URL|`,
      ]);
    });

    it("each example in a command's help, and the hint after a usage error, runs as it is written", async function () {
      const names = (await command(["--help"])).stdout.match(/(?<=^ {2})\w[\w-]+/gm);
      const helps = await Promise.all(names.map((name) => command([name, "--help"])));
      const examples = helps.flatMap(({ stdout }) => stdout.match(/(?<=^ +)pulumi\b.*/gm) ?? []);
      const lines = [...examples, /run: (.*)/.exec((await command(["pack-plugin"])).stderr)[1]];
      assert.deepEqual(
        await paste(this, shell, lines),
        lines.map((line) => `${line.replaceAll("'", "").replaceAll(" ", "|")}|`),
      );
    });
  });
}
