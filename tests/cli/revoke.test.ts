// These tests use the real lifecycle and the sandbox, but replace the Pulumi CLI with a script that serves the state.
// tests/engine/incidents.test.ts runs the command against the real one.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { SECRET, SIGNATURE } from "../../provider/inputs/wire";
import { SECRET_OUTPUTS } from "../../provider/lifecycle/output-table";
import { preload } from "../../tools/workspace";
import { startCommand } from "../support/command";
import { created, Driver } from "../support/driver";
import { scratchFile, scratchFolder } from "../support/files";
import { write } from "../support/projects";
import { startProxy } from "../support/proxy";

const TYPE = "pulumi-nodejs:dynamic/venafi-token:VenafiAccessToken";
const URN = `urn:pulumi:prod::web::${TYPE}::ci`;
const YES = ["prod", "ci", "--yes"];
const FORBIDDEN = { status: 403, body: "<html>Forbidden</html>" };

const secret = (value) => ({ [SIGNATURE]: SECRET, plaintext: JSON.stringify(value) });

/** A driver's resource as `pulumi stack export --show-secrets` gives it. */
function exported({ id, inputs, outputs }, rest: any = {}) {
  const wrapped = SECRET_OUTPUTS.filter((name) => name in outputs).map((name) => [name, secret(outputs[name])]);
  return { urn: URN, type: TYPE, id, inputs, outputs: { ...outputs, ...Object.fromEntries(wrapped) }, ...rest };
}

/**
 * Starts the command on a stack with these resources. When it has ended, `pulumi` lists the commands that it ran.
 * @param taint the script that stands in for `pulumi state taint`
 */
function start(resources, args = YES, { taint = "true", env = {} } = {}) {
  const folder = write(scratchFolder(), { state: { deployment: { resources } } });
  const script = `#!/bin/sh\ncd '${folder}'\necho "$*" >> log\nif [ "$1" = state ]; then ${taint}; else cat state; fi\n`;
  writeFileSync(join(folder, "pulumi"), script, { mode: 0o755 });
  // The test has replaced `Date.now`, while `new Date` still gives the real time.
  const SHIFT_CLOCK_SECONDS = String((Date.now() - new Date().getTime()) / 1000);
  const PATH = [folder, process.env.PATH].join(delimiter);
  const variables = { PATH, SHIFT_CLOCK_SECONDS, NODE_OPTIONS: preload("shift-clock"), ...env };
  const { child, ended } = startCommand(["revoke", ...args], variables);

  const checked = ended.then((result) => {
    const log = existsSync(join(folder, "log")) ? readFileSync(join(folder, "log"), "utf8") : "";
    for (const { outputs } of resources) {
      for (const token of [outputs?.accessToken, outputs?.refreshToken].filter(Boolean)) {
        assert.ok(!(result.stdout + result.stderr + log).includes(JSON.parse(token.plaintext)), "a token has leaked");
      }
    }
    return { ...result, pulumi: log.replaceAll(" --non-interactive", "").trim().split("\n") };
  });
  return { child, ended: checked };
}

const revoke = (...args: Parameters<typeof start>) => start(...args).ended;

/** The variables that make the command take its standard input for a terminal. */
const terminal = () => ({ NODE_OPTIONS: `--require ${JSON.stringify(scratchFile("process.stdin.isTTY = true;"))}` });

async function anotherToken(sandbox) {
  const other = new Driver(sandbox.args);
  await other.up();
  return other;
}

describe("revoke", () => {
  it("ends the current grant, a previous one and a replaced token's, and no other token", async () => {
    const { sandbox, stack, clock } = await created({}, { overlap: "7d" });
    clock.goToDay(61);
    await stack.up();
    const [replaced, neighbour] = [await anotherToken(sandbox), await anotherToken(sandbox)];
    const { code, stdout, stderr, pulumi } = await revoke([
      exported(neighbour.resource, { urn: `${URN}-2` }),
      exported(stack.resource),
      exported(replaced.resource, { delete: true }),
    ]);
    assert.deepEqual([code, stderr], [0, ""]);
    assert.equal(
      stdout,
      `Revoked the current grant of the token "ci".
Revoked a previous grant of the token "ci".
Revoked the current grant of the replaced token "ci".

The token is tainted, so the status command and the health check fail until it has been replaced.
The replacement cannot tell who ended the old grants, so expect it to warn that they "may live on".
To get a new token, run this in the project's folder, with Venafi credentials, and then update each consumer:

pulumi up --stack prod
`,
    );
    assert.deepEqual(
      sandbox.liveGrants().map(({ accessToken }) => accessToken),
      [neighbour.outputs.accessToken],
    );
    const exports = ["stack export --stack prod", "stack export --stack prod --show-secrets"];
    assert.deepEqual(pulumi, [...exports, `state taint --stack prod --yes ${URN}`]);
  });

  it("taints nothing if only a replaced token is left", async () => {
    const { stack, works } = await created();
    const { code, stdout, pulumi } = await revoke([exported(stack.resource, { delete: true })]);
    assert.deepEqual([code, works(), pulumi.length], [0, false, 2]);
    assert.match(stdout, /\nRun `pulumi up` to take the replaced token out of the state\.\n$/);
  });

  it("changes nothing for a name that fits no token or several, and takes a path or a URN", async () => {
    const { sandbox, stack, calls } = await created();
    const [inEu, inUs] = [await anotherToken(sandbox), await anotherToken(sandbox)];
    const inside = (name, { resource }) => [
      { urn: `urn:pulumi:prod::web::x:y:${name}::${name}`, type: `x:y:${name}` },
      exported(resource, {
        urn: `urn:pulumi:prod::web::x:y:${name}$${TYPE}::ci`,
        parent: `urn:pulumi:prod::web::x:y:${name}::${name}`,
      }),
    ];
    const resources = [exported(stack.resource), ...inside("eu", inEu), ...inside("us", inUs)];
    calls();
    for (const [name, problem] of [
      ["ci", /^error: Several tokens/],
      ["eu", /^error: No token/],
      [stack.outputs.accessToken, /^error: No token/],
    ]) {
      const { code, stderr, pulumi } = await revoke(resources, ["prod", name, "--yes"]);
      assert.deepEqual([code, calls(), pulumi], [1, [], ["stack export --stack prod"]]);
      assert.match(stderr, problem);
      assert.match(stderr, /:\n {2}\/ci\n {2}eu\/ci\n {2}us\/ci\n$/);
    }

    const working = () => [stack, inEu, inUs].map(({ outputs }) => sandbox.accepts(outputs.accessToken));
    await revoke(resources, ["prod", "eu/ci", "--yes"]);
    assert.deepEqual(working(), [true, false, true]);
    await revoke(resources, ["prod", URN, "--yes"]);
    assert.deepEqual(working(), [false, false, true]);
  });

  it("needs --yes without a terminal, and on one goes on only after a yes", async () => {
    const { stack, works } = await created();
    const resources = [exported(stack.resource)];
    const piped = start(resources, ["prod", "ci"]);
    piped.child.stdin.end("yes\n");
    assert.match((await piped.ended).stderr, /^error: There is no terminal .* add --yes/);
    assert.deepEqual([(await piped.ended).code, works()], [2, true]);

    for (const [answer, expected] of [
      [(child) => child.stdin.write("\n"), 1],
      [(child) => child.stdin.end(), 1],
      [(child) => child.kill("SIGINT"), 130],
      [(child) => child.stdin.write("Yes\r\n"), 0],
    ] as const) {
      const { child, ended } = start(resources, ["prod", "ci"], { env: terminal() });
      assert.match(String(await once(child.stderr, "data")), /^This revokes the token "ci" in the stack prod/);
      answer(child);
      const { code, pulumi } = await ended;
      assert.deepEqual([code, works(), pulumi.length], expected === 0 ? [0, false, 3] : [expected, true, 1]);
    }
  });

  it("uses the saved CA and client certificate, and the proxy of its environment", async () => {
    const { sandbox, stack } = await created({ askForCertificate: "in-handshake" });
    const { certificate, key } = sandbox.issueCertificate({ commonName: "runner" });
    const token = new Driver({ ...stack.args, clientCertificate: certificate, clientKey: key });
    await token.up();
    sandbox.configure({ requireCertificate: true });
    const proxy = await startProxy();
    const { code } = await revoke([exported(token.resource)], YES, { env: { HTTPS_PROXY: `http://${proxy.address}` } });
    assert.deepEqual([code, sandbox.calls.at(-1).clientCertificate, proxy.tunnels.length], [0, "runner", 1]);
  });

  it("revokes a grant whose access token has expired, and says so if it spent the refresh token in vain", async () => {
    const { sandbox, stack, clock } = await created();
    const other = await anotherToken(sandbox);
    clock.goToDay(91);
    assert.deepEqual([(await revoke([exported(other.resource)])).code, sandbox.liveGrants().length], [0, 1]);

    sandbox.inject({ on: "revoke", reply: FORBIDDEN, times: Infinity });
    const { code, stdout, stderr } = await revoke([exported(stack.resource)]);
    const [{ accessToken, refreshToken, identity }] = sandbox.liveGrants();
    assert.equal(code, 1);
    assert.match(stderr, /^error: The server did not confirm .* 403.* Its refresh token was spent .* web console/);
    assert.ok(stderr.includes(identity), stderr);
    for (const newToken of [accessToken, refreshToken]) assert.ok(!(stdout + stderr).includes(newToken));
  });

  it("says so if the reply to its refresh is lost", async () => {
    const { sandbox, stack, clock } = await created();
    clock.goToDay(91);
    sandbox.inject({ on: "refresh", reply: "reset", afterActing: true });
    const { code, stderr } = await revoke([exported(stack.resource)]);
    assert.deepEqual([code, sandbox.liveGrants().length], [1, 1]);
    assert.match(stderr, /^warning: The reply to a refresh was lost.* no longer work.*\nerror: .* web console/);
  });

  it("fails for a grant that a thief holds, and for the stray grant that it then becomes", async () => {
    const { sandbox, stack, works } = await created();
    sandbox.spend(stack.outputs.refreshToken);
    const stolen = await revoke([exported(stack.resource)]);
    assert.deepEqual([stolen.code, stolen.stdout.includes("Revoked")], [1, false]);
    assert.match(stolen.stderr, /refresh token was refused.* may still be alive.* web console/);

    await stack.refresh();
    await stack.up();
    const { code, stdout, stderr } = await revoke([exported(stack.resource)]);
    assert.deepEqual([code, works()], [1, false]);
    assert.match(stdout, /^Revoked the current grant/);
    assert.match(stderr, new RegExp(`^error: .* stray grant.* until ${stack.outputs.strayGrantUntil}.* web console`));
  });

  it("goes on after a grant that fails, and taints the token so that the next up tries again", async () => {
    const { sandbox, stack, works } = await created();
    const damaged = { id: "ci-0", inputs: {}, outputs: { providerState: "{" } };
    const mixed = await revoke([exported(damaged, { delete: true }), exported((await anotherToken(sandbox)).resource)]);
    assert.deepEqual([mixed.code, sandbox.liveGrants().length], [1, 1]);
    assert.match(mixed.stderr, /^error: .* replaced token .* missing or damaged/);

    sandbox.inject({ on: "revoke", reply: FORBIDDEN });
    const { code, stdout, stderr } = await revoke([exported(stack.resource)]);
    assert.deepEqual([code, works()], [1, true]);
    assert.match(stderr, /403.* run this command again/);
    assert.match(stdout, /^The token is tainted/m);
  });

  it("does not take a grant that has ended for a confirmed revocation", async () => {
    const { stack, clock } = await created();
    clock.goToDay(366);
    const { code, stderr } = await revoke([exported(stack.resource)]);
    assert.equal(code, 1);
    assert.match(stderr, /^error: The server did not confirm .* it needs nothing more\.\n$/);
  });

  it("hides each secret input, however the state says that it is secret", async () => {
    const users = { "ann-hidden": "password-1" };
    const args = { clientId: "client-hidden", username: "ann-hidden", password: "password-1", timeout: "1s" };
    const { sandbox, stack } = await created({ clientIds: [args.clientId], users }, args);
    const { id, inputs, outputs } = stack.resource;
    const names = ["url", "clientId", "username"];
    const { host } = new URL(sandbox.url);
    const body = { error: "denied", error_description: `${args.username} of ${args.clientId} at ${host}` };
    sandbox.inject({ reply: { status: 400, body }, times: Infinity });
    for (const resource of [
      { inputs: Object.fromEntries(names.map((name) => [name, secret(inputs[name])])), outputs },
      { inputs: { __secretInputs: names }, outputs },
      { inputs: {}, outputs: { ...outputs, __secretInputs: secret(names) } },
    ]) {
      const { code, stdout, stderr } = await revoke([exported({ id, ...resource })], YES, {
        env: { VENAFI_TOKEN_TRACE: "1" },
      });
      assert.equal(code, 1);
      assert.match(stderr, /trace .*\/vedauth\/revoke[^]*denied/);
      assert.doesNotMatch(stdout + stderr, /-hidden|127\.0\.0\.1/);
    }
  });

  it("still revokes with a Pulumi that has no taint, and prints the command that replaces the token", async () => {
    const { stack, works } = await created();
    const taint = "echo 'error: unknown flag: --stack' >&2; exit 255";
    const urn = `urn:pulumi:prod::web::x:y:Z$${TYPE}::ci`;
    const { code, stdout } = await revoke([exported(stack.resource, { urn })], YES, { taint });
    assert.deepEqual([code, works()], [0, false]);
    assert.match(stdout, /could not be tainted.* too old to have `pulumi state taint`/);
    assert.ok(stdout.endsWith(`\npulumi up --stack prod --replace '${urn}'\n`), stdout);
  });

  it("at Ctrl-C finishes a revocation that has spent the refresh token", async () => {
    const { sandbox, stack, clock } = await created();
    clock.goToDay(91);
    const { child, ended } = start([exported(stack.resource)]);
    sandbox.inject({ on: "refresh", delay: 0.3, reply: (body) => (child.kill("SIGINT"), body) });
    const { code, stdout, stderr } = await ended;
    assert.deepEqual([code, sandbox.liveGrants()], [130, []]);
    assert.match(stderr, /^The revocation has begun/);
    assert.match(stdout, /^Revoked the current grant/);
  });

  it("leaves a silent server at a second Ctrl-C, with the token tainted, and says what to do", async () => {
    const { sandbox, stack } = await created();
    sandbox.inject({ reply: "hang" });
    const { child, ended } = start([exported(stack.resource)]);
    const pressing = setInterval(() => sandbox.calls.length > 0 && child.kill("SIGINT"), 200);
    const { code, stderr, pulumi } = await ended.finally(() => clearInterval(pressing));
    assert.deepEqual([code, pulumi.length], [130, 3]);
    assert.match(stderr, /\nThe token may still work.* Run this command again/);
  });
});
