import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import {
  CheckRequest,
  ConfigureRequest,
  DeleteRequest,
  DiffRequest,
  UpdateRequest,
} from "@pulumi/pulumi/proto/provider_pb";
import { isRpcSecret, specialSecretSig, specialSigKey } from "@pulumi/pulumi/runtime/rpc";
import { INPUT_NAMES } from "../../provider/inputs/table";
import { OUTPUT_NAMES } from "../../provider/lifecycle/output-table";
import { packageSchema } from "../../provider/plugin/schema";
import { ROOT } from "../../tools/get-pulumi/cache";
import { afterTest } from "../support/cleanup";
import { Driver, failure, saved, setUp, UNKNOWN } from "../support/driver";
import { startPlugin } from "../support/plugin-host";

const BUNDLE = join(ROOT, "dist/plugin/pulumi-resource-venafi-token");

const secret = (value) => ({ [specialSigKey]: specialSecretSig, value });

async function withToken(options = {}, args = {}) {
  const [world, plugin] = [await setUp(options, args), await startPlugin()];
  const stack = new Driver(world.stack.args, plugin.host);
  await stack.up();
  world.calls();

  /** Previews an update, and returns the names in its diff and the outputs that it predicts. */
  async function previewUpdate(changes = {}) {
    const host = plugin.host(() => undefined);
    const { id, outputs, inputs: olds } = stack.resource;
    const { inputs } = await host.check(olds, { ...stack.args, ...changes });
    const { names } = await host.diff(id, outputs, inputs);
    return { names, outputs: saved((await host.update(id, outputs, inputs, true)).outs) };
  }
  return { ...world, ...plugin, stack, previewUpdate };
}

describe("the plugin's schema", () => {
  const { resources, provider, config, types } = JSON.parse(JSON.stringify(packageSchema("1.2.3")));
  const token = resources["venafi-token:index:VenafiAccessToken"];
  const secretsOf = (properties) => Object.keys(properties).filter((name) => properties[name].secret);

  it("describes every input and output, for the token, the provider and stack config", () => {
    for (const inputs of [token.inputProperties, provider.inputProperties, config.variables]) {
      assert.deepEqual(Object.keys(inputs), INPUT_NAMES);
      assert.ok(Object.values<any>(inputs).every((input) => input.description && !input.defaultInfo));
      assert.ok(["password", "jwt", "clientKey", "p12CertData"].every((name) => secretsOf(inputs).includes(name)));
    }
    assert.deepEqual(Object.keys(token.properties), OUTPUT_NAMES);
    assert.deepEqual(secretsOf(token.properties), ["accessToken", "refreshToken", "connection"]);
  });

  it("gives connection a type", () => {
    const { required } = types[token.properties.connection.$ref.replace("#/types/", "")];
    assert.deepEqual(required, ["url", "accessToken", "expiresAt"]);
  });
});

describe("the plugin's preview", () => {
  it("knows every output of an update that only records, even beside an unknown password", async () => {
    const { stack, previewUpdate, clock, calls } = await withToken();
    const { names, outputs } = await previewUpdate({ refreshWindow: "10d", password: secret(UNKNOWN) });
    assert.deepEqual(names, ["refreshWindow", "password"]);
    assert.deepEqual(outputs, {
      ...stack.outputs,
      refreshAt: clock.day(80),
      overlapUntil: null,
      strayGrantUntil: null,
      providerState: UNKNOWN,
    });
    assert.deepEqual(calls(), []);
  });

  it("knows the token when only a previous grant is to be revoked", async () => {
    const { stack, previewUpdate, clock } = await withToken({}, { overlap: "7d" });
    clock.goToDay(61);
    await stack.up();
    clock.goToDay(69);
    const { names, outputs } = await previewUpdate();
    assert.deepEqual([names, outputs.accessToken], [["providerState"], stack.outputs.accessToken]);
    assert.equal(outputs.overlapUntil, UNKNOWN, "the revocation may fail");
  });

  it("knows no output of a renewal, or of a token that an unknown input may renew or replace", async () => {
    const { previewUpdate, clock, calls } = await withToken();
    const unknownMap = "dd056dcd-154b-4c76-9bd3-c8f88648b5ff";
    for (const changes of [
      { refreshWindow: UNKNOWN },
      { keepers: unknownMap },
      { keepers: { a: [secret(UNKNOWN)] } },
    ]) {
      assert.equal((await previewUpdate(changes)).outputs.accessToken, UNKNOWN);
    }
    clock.goToDay(61);
    const { names, outputs } = await previewUpdate();
    assert.deepEqual([names, new Set(Object.values(outputs)), calls()], [["accessToken"], new Set([UNKNOWN]), []]);
  });

  it("takes no unknown input for an error, and makes no call for a create", async () => {
    const { host, calls } = await withToken();
    const provider = host(assert.fail);
    const { inputs, failures } = await provider.check(
      {},
      Object.fromEntries(INPUT_NAMES.map((name) => [name, UNKNOWN])),
    );
    const { outs } = await provider.create(inputs, true);
    assert.deepEqual([failures, saved(outs).connection, calls()], [[], UNKNOWN, []]);
  });
});

describe("the plugin", () => {
  it("opens the state that the dynamic provider wrote, and writes the same", async () => {
    const { stack, sandbox } = await withToken();
    const dynamic = new Driver(sandbox.args);
    dynamic.resource = structuredClone(stack.resource);
    await dynamic.refresh();
    await stack.refresh();
    assert.deepEqual([await dynamic.up(), dynamic.outputs], ["same", stack.outputs]);
  });

  it("does not take a token for a new one because a run has no inputs at all", async () => {
    const { stack } = await withToken();
    stack.args = {};
    assert.deepEqual([await stack.up(), await stack.up()], ["same", "same"]);
  });

  it("makes a credential in plain provider config secret, and reads its booleans and maps from text", async () => {
    const { call, sandbox } = await withToken();
    const config = { ...sandbox.args, verifyOnUp: "true", keepers: JSON.stringify({ n: secret(1) }), version: "1.2.3" };
    const Args = (await call("checkConfig", CheckRequest, { News: config })).getInputs().toJavaScript();
    assert.deepEqual([isRpcSecret(Args.password), isRpcSecret(Args.url)], [true, false]);
    await call("configure", ConfigureRequest, { Args });
    const { verifyOnUp, keepers, password } = (await call("check", CheckRequest, {})).getInputs().toJavaScript();
    assert.deepEqual([verifyOnUp, keepers, password], [true, secret({ n: 1 }), undefined]);
  });

  it("hides an address that was given as a secret from its errors", async () => {
    const { host, sandbox } = await withToken();
    const stack = new Driver({ ...sandbox.args, url: secret(`${sandbox.url}/vedsdk`), password: "wrong" }, host);
    assert.match((await failure(stack.up())).message, /^\[secret\]\/vedauth.*\[credentials-refused\]$/);
  });

  it("hides a secret scope that the server repeats, whole or in part, and still reports what was granted", async () => {
    const { sandbox, host } = await withToken();
    const stack = new Driver({ ...sandbox.args, scope: secret("codesign:approve,delete;ssh") }, host);
    for (const echo of ["codesign:approve,delete;ssh", "SSH; CodeSign:Delete", "'Approve'", "codesign%3Adelete"]) {
      sandbox.inject({
        reply: { status: 400, body: { error: "invalid_scope", error_description: `No ${echo} here` } },
      });
      const { message } = await failure(stack.up());
      assert.match(message, /No '?\[redacted\].* here/);
      assert.doesNotMatch(message, /codesign|approve|delete|ssh/i);
    }
    await stack.up();
    assert.equal(stack.outputs.grantedScope, "codesign:approve,delete;ssh");
  });

  it("hides outputs and names from the run that makes an input secret on, even in a run that lacks it", async () => {
    const { stack, call, sandbox } = await withToken();
    const { url, scope, username, clientId } = sandbox.args;
    const { id: Id } = stack.resource;
    let { inputs, outputs } = stack.resource;
    const checked = async (News) =>
      (await call("check", CheckRequest, { Olds: inputs, News })).getInputs().toJavaScript();
    inputs = await checked({
      url: secret(url),
      scope: secret(scope),
      username: secret(username),
      clientId: secret(clientId),
    });
    const diff = await call("diff", DiffRequest, { Id, Olds: outputs, News: inputs });
    assert.deepEqual(diff.getDiffsList(), ["grantedScope", "identity"]);

    inputs = await checked({});
    inputs = await checked({});
    outputs = (await call("update", UpdateRequest, { Id, Olds: outputs, News: inputs })).getProperties().toJavaScript();
    assert.deepEqual([outputs.grantedScope, outputs.identity, outputs.expiresAt].map(isRpcSecret), [true, true, false]);

    await sandbox.stop();
    const { message } = await failure(call("delete", DeleteRequest, { Id, Properties: outputs, OldInputs: inputs }));
    assert.ok(message.includes(`VENAFI_TOKEN_ABANDON=${Id} `) && !message.includes("127.0.0.1"), message);
    await sandbox.resume();
    sandbox.spend(outputs.refreshToken.value);
    await call("delete", DeleteRequest, { Id, Properties: outputs, OldInputs: inputs });
    assert.match(stack.printed, /A grant of \[secret\] for "\[secret\]" on \[secret\] may live on/);
  });

  it("warns that ignoreChanges hides a credential from it", async () => {
    const { stack, call } = await withToken();
    const { id, inputs, outputs } = stack.resource;
    await call("diff", DiffRequest, { Id: id, Olds: outputs, News: inputs, IgnorechangesList: ["scope", "password"] });
    assert.match(stack.printed, /^warning: `ignoreChanges` has "password"[^\n]*\n$/);
  });

  it("ends by itself when the engine has been killed", async () => {
    const start = `require("child_process").spawn("node", [process.argv[1], "127.0.0.1:1"], { stdio: "inherit" })`;
    const engine = spawn("node", ["-e", start, BUNDLE]);
    afterTest(() => engine.kill("SIGKILL"));
    const port = Number(await once(engine.stdout, "data"));
    engine.kill("SIGKILL");
    // The plugin shares the pipe, which closes when both have gone.
    await once(engine.stdout.resume(), "close");
    await assert.rejects(once(connect(port, "127.0.0.1"), "connect"), { code: "ECONNREFUSED" });
  });

  for (const input of ["ignore", "pipe"] as const) {
    it(`keeps serving a debugger whose input (${input}) is at its end from the start`, async () => {
      const plugin = spawn("node", [BUNDLE, "127.0.0.1:1"], { stdio: [input, "pipe", "pipe"] });
      afterTest(() => plugin.kill("SIGKILL"));
      plugin.stdin?.end();
      await once(plugin.stdout, "data");
      await assert.rejects(once(plugin, "exit", { signal: AbortSignal.timeout(1500) }), { name: "AbortError" });
    });
  }

  it("ends when the engine was gone before it had started", async () => {
    const plugin = spawn("node", [BUNDLE, "127.0.0.1:1"]);
    afterTest(() => plugin.kill("SIGKILL"));
    for (const pipe of plugin.stdio) pipe.destroy();
    assert.deepEqual(await once(plugin, "exit"), [1, null]);
  });

  it("listens on 127.0.0.1 alone, and ends cleanly when the engine asks", async () => {
    const plugin = spawn("node", [BUNDLE, "127.0.0.1:1"]);
    afterTest(() => plugin.kill("SIGKILL"));
    const port = Number(await once(plugin.stdout, "data"));
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
    await assert.rejects(once(connect({ port, host: "127.0.0.2", signal: AbortSignal.timeout(2000) }), "connect"));
    plugin.kill("SIGINT");
    assert.deepEqual(await once(plugin, "exit"), [0, null]);
  });
});
