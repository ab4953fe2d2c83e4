// An interactive shell reads text differently from a script: zsh has no comments there, both shells expand `!`, and a
// `read` takes the next pasted line as its answer. So each command of the manual is run three ways, with stand-ins
// for the programs, and has to call those programs with the same arguments each time.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needs } from "./support/cleanup";
import { scratchFolder } from "./support/files";
import { shellCommands } from "./support/manual";

/** `ask` is a function that one sample defines and another calls. */
const PROGRAMS = "ask cp curl jq kubectl node npm npx pulumi pulumi-venafi-token terraform vcert".split(" ");
const STAND_IN = `#!/bin/sh\nline=$(printf '[%s]' "\${0##*/}" "$@")\nprintf '%s\\n' "$line" >> "$CALLS"\necho output\n`;
const INTERACTIVE = { bash: ["--norc", "-i"], zsh: ["-f", "+o", "zle", "-i", "-s"] };

const pathOf = (shell) => spawnSync("sh", ["-c", `command -v ${shell}`], { encoding: "utf8" }).stdout.trim();

/** Returns a function that tells whether some text does the same when it is pasted into the shell as in a script. */
function comparisonIn(shell) {
  const folder = scratchFolder();
  const [bin, log] = [join(folder, "node_modules/.bin"), join(folder, "calls")];
  for (const path of [bin, join(folder, "cert-manager")]) mkdirSync(path, { recursive: true });
  for (const name of PROGRAMS) writeFileSync(join(bin, name), STAND_IN, { mode: 0o755 });
  const env = { PATH: bin, HOME: folder, CALLS: log, CLONE: "/a clone", VCERT_URL: "address" };
  const [bash, interactive] = [pathOf("bash"), pathOf(shell)];

  async function callsOf(program, args, input) {
    writeFileSync(log, "");
    // A detached shell has no terminal, so it cannot take over the one in which the tests run.
    const child = spawn(program, args, { cwd: folder, env, detached: true, stdio: ["pipe", "ignore", "ignore"] });
    child.stdin.on("error", () => undefined).end(input);
    const [code] = await once(child, "close");
    // The programs of a pipeline start in any order.
    return { code, calls: readFileSync(log, "utf8").split("\n").sort() };
  }

  return async (text) => {
    const typedAnswer = "a password\n";
    const scripted = await callsOf(bash, ["--norc", "-ec", text], typedAnswer);
    const pasted = await callsOf(
      interactive,
      INTERACTIVE[shell],
      `${text.trim()}\n${/\bread /.test(text) ? typedAnswer : ""}`,
    );
    assert.equal(scripted.code, 0, `This fails even in a script:\n${text}`);
    return JSON.stringify(pasted) === JSON.stringify(scripted);
  };
}

const BROKEN_WHEN_PASTED = {
  bash: ["read -rs PASSWORD\npulumi up", 'pulumi config set name "a!b"'],
  zsh: ["npm install # a comment", "npm start # a token's life", "pulumi up --target **:Token::ci"],
};

for (const shell of Object.keys(INTERACTIVE)) {
  describe(`in an interactive ${shell}`, function () {
    this.timeout(120_000);

    it("every command of the manual does what it does in a script, though some other commands do not", async function () {
      needs(this, pathOf(shell), shell);
      const isSame = comparisonIn(shell);
      const different = [];
      for (const text of [...shellCommands(), ...BROKEN_WHEN_PASTED[shell]]) {
        if (!(await isSame(text))) different.push(text);
      }
      assert.deepEqual(different, BROKEN_WHEN_PASTED[shell]);
    });
  });
}
