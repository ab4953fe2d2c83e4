import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { constants, gunzipSync } from "node:zlib";
import type { SandboxOptions } from "../../sandbox";
import { preload, Workspace } from "../../tools/workspace";
import { afterTest } from "./cleanup";
import { DAY } from "./clock";
import { callsTo, sandboxForTest } from "./driver";
import { useKeyService } from "./key-service";

export const UP = ["up", "--yes", "--skip-preview"];
export const DESTROY = ["destroy", "--yes", "--skip-preview"];
export const REFRESH = ["refresh", "--yes", "--skip-preview"];
export const TOKENS = "tests/programs/tokens";
export const ENGINE_TIMEOUT = 240_000;

interface EngineOptions extends SandboxOptions {
  /** Whether stacks are encrypted with a passphrase, which is slower than the key service. */
  passphrase?: boolean;
  /** Whether Pulumi's SDK runs without the shortcuts in `tools/fast-start`. */
  plainSdk?: boolean;
}

/** The real `pulumi` command, pointed at a sandbox. `assertNoLeak` searches all that it has printed and stored. */
export async function engine({ passphrase, plainSdk, ...options }: EngineOptions = {}) {
  const sandbox = await sandboxForTest(options);
  const workspace = await Workspace.create();
  afterTest(() => workspace.dispose());
  workspace.pointAt(sandbox);
  if (!passphrase) await useKeyService(workspace);
  if (!plainSdk) workspace.env.NODE_OPTIONS += ` ${preload("fast-start/index")}`;
  // The CLI lives for a second or two, so it need not collect its garbage as often as Go does by default.
  workspace.env.GOGC = "400";

  const secrets = new Set([sandbox.args.password]);
  const printed = [];
  const pulumi = workspace.pulumi.bind(workspace);
  workspace.pulumi = async (folder, args, runOptions) => {
    // Each Node process takes 70 ms to parse the machine's extra CAs, which a run on loopback does not need.
    const hasMachinesCas = workspace.env.NODE_EXTRA_CA_CERTS === process.env.NODE_EXTRA_CA_CERTS;
    const env = { ...(hasMachinesCas && { NODE_EXTRA_CA_CERTS: undefined }), ...runOptions?.env };
    const result = await pulumi(folder, args, { ...runOptions, env });
    if (!args.includes("--show-secrets")) printed.push([`the output of ${args.join(" ")}`, result.output]);
    const held = sandbox.liveGrants().flatMap((grant) => [grant.accessToken, grant.refreshToken]);
    const sent = sandbox.calls.flatMap((call) => [call.accessToken, call.body.refresh_token, call.body.jwt]);
    for (const secret of [...held, ...sent]) if (secret) secrets.add(String(secret));
    return result;
  };

  /** Where a token, the password or one of `more` is in plain text. */
  function leaks(...more) {
    const files = readdirSync(workspace.folder, { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    assert.ok(files.some((file) => file.parentPath.startsWith(workspace.backend)));
    const texts = files.map(({ parentPath, name }) => [name, textOf(readFileSync(join(parentPath, name)))]);
    const sought = [...secrets, ...more];
    return [...printed, ...texts].flatMap(([where, text]) => (sought.some((it) => text.includes(it)) ? [where] : []));
  }

  let day = 0;
  return {
    sandbox,
    workspace,
    calls: () => callsTo(sandbox),
    goToDay(next) {
      workspace.pass((next - day) * DAY, sandbox);
      day = next;
    },
    leaks,
    assertNoLeak(...more) {
      assert.deepEqual(leaks(...more), [], "a secret is in plain text");
      for (const [, text] of printed) assert.doesNotMatch(text, /^\s+at .*:\d+:\d+/m, "a stack trace was printed");
    },
  };
}

function textOf(content) {
  const isPacked = content[0] === 0x1f && content[1] === 0x8b;
  return String(isPacked ? gunzipSync(content, { finishFlush: constants.Z_SYNC_FLUSH }) : content);
}

/** Runs a command that has to fail, and returns what it printed. */
export async function fails(stack, args, env = {}) {
  const { code, output } = await stack.attempt(args, { env });
  assert.notEqual(code, 0, output);
  return output;
}

/** Searches the state as somebody who can decrypt it would. */
export async function assertNotInState(stack, ...credentials) {
  const { stdout } = await stack.run(["stack", "export", "--show-secrets"]);
  assert.match(stdout, /"plaintext"/);
  for (const credential of credentials) assert.ok(!stdout.includes(credential), "the state holds a credential");
}
