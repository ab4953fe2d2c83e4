import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as pulumi from "@pulumi/pulumi";
import { UNKNOWN } from "../../provider/inputs/schema";
import { getConnection, VenafiAccessToken } from "../../sdk";
import { optionsFor } from "../../sdk/registration";
import { stub } from "../../sdk/stub";
import { ROOT } from "../../tools/get-pulumi/cache";
import { afterTest, replace, setEnv } from "../support/cleanup";
import { failure } from "../support/driver";
import { ignoreUnhandledRejections } from "../support/rejections";

/** The inputs that a program hands to the engine, and which of them are secret. */
async function registered(args, config = {}, plainKeys = []) {
  const keys = Object.keys(config).map((name) => `venafi-token:${name}`);
  const values = Object.fromEntries(keys.map((key, index) => [key, Object.values<string>(config)[index]]));
  let inputs;
  await pulumi.runtime.setMocks({
    newResource: (resource) => ({ id: "id", state: (inputs = resource.inputs) }),
    call: () => ({}),
  });
  pulumi.runtime.setAllConfig(
    values,
    keys.filter((key) => !plainKeys.includes(key.split(":")[1])),
  );
  afterTest(() => pulumi.runtime.setAllConfig({}));
  const token = new VenafiAccessToken("ci", args);
  await new Promise((resolve) => token.urn.apply(resolve));
  const names = Object.keys(inputs).filter((name) => !name.startsWith("__"));
  return {
    token,
    inputs: Object.fromEntries(names.map((name) => [name, pulumi.runtime.unwrapRpcSecret(inputs[name])])),
    secret: names.filter((name) => pulumi.runtime.isRpcSecret(inputs[name])).sort(),
  };
}

describe("where inputs come from", () => {
  it("is the argument, then stack config, then the variable", async () => {
    setEnv({
      VCERT_URL: "v",
      VCERT_CLIENT_ID: "v",
      VCERT_SCOPE: "v",
      VCERT_USER: "v",
      VCERT_PASSWORD: "v",
      VCERT_TRUST_BUNDLE: "",
    });
    const { inputs } = await registered({ url: "a", scope: "" }, { url: "c", clientId: "c", keepers: '{"n":1}' });
    assert.deepEqual(inputs, { url: "a", clientId: "c", scope: "v", username: "v", password: "v", keepers: { n: 1 } });
  });

  for (const [args, config, expected] of [
    [{ jwt: "a" }, { password: "c" }, { jwt: "a" }],
    [{ password: "a" }, { jwt: "c" }, { password: "a", username: "v" }],
    [{}, { jwt: "c" }, { jwt: "c" }],
    [
      { clientCertificate: "a" },
      { clientKey: "c", jwt: "c", p12CertData: "c" },
      { clientCertificate: "a", clientKey: "c" },
    ],
    [{}, { p12CertData: "c" }, { p12CertData: "c" }],
    [{ jwt: "a" }, { p12CertData: "c" }, { jwt: "a", p12CertData: "c" }],
    [{ username: "a", p12CertData: "a" }, {}, { username: "a", p12CertData: "a", password: "v" }],
    [{ initialRefreshToken: "a" }, {}, { initialRefreshToken: "a", username: "v", password: "v" }],
    [{ jwt: "a", password: "a" }, {}, { jwt: "a", password: "a", username: "v" }],
  ]) {
    it(`lets the first source pick the login: arguments [${Object.keys(args)}], config [${Object.keys(config)}]`, async () => {
      setEnv({ VCERT_USER: "v", VCERT_PASSWORD: "v" });
      assert.deepEqual((await registered(args, config)).inputs, expected);
    });
  }
});

describe("secrecy", () => {
  it("covers credentials passed as plain strings, misspelt names, and secret config", async () => {
    const names = [
      "clientCertificate",
      "clientKey",
      "clientKeyPassword",
      "initialRefreshToken",
      "jwt",
      "p12CertData",
      "p12CertPassword",
      "password",
      "pasword",
    ];
    const args = Object.fromEntries([...names, "url"].map((name) => [name, "x"]));
    assert.deepEqual((await registered(args, { username: "c", scope: "c" }, ["scope"])).secret, [...names, "username"]);
  });

  it("refuses a credential in plain config, even one that an argument overrides or a certificate hides", async () => {
    await assert.rejects(registered({ jwt: "a" }, { jwt: "c" }, ["jwt"]), /venafi-token:jwt is in plain text/);
    const clientCertificate = "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----";
    await assert.rejects(registered({}, { clientCertificate }, ["clientCertificate"]), /is in plain text/);
    await assert.rejects(registered({}, { pasword: "c" }, ["pasword"]), /pasword is not an input.*`password`/);
  });
});

describe("a token's registration", () => {
  it("under mocks says how a unit test gives secret config", async () => {
    const { message } = await failure(registered({}, { password: "c" }, ["password"]));
    assert.match(message, /setAllConfig\(config, \["venafi-token:password"\]\)/);
    assert.doesNotMatch(message, /pulumi config|stack's/);
  });

  it("takes the path of a key's file from plain config, and not the key", async () => {
    const path = (await registered({}, { clientKey: "keys/client.pem" }, ["clientKey"])).inputs;
    assert.deepEqual(path, { clientKey: "keys/client.pem" });
    await assert.rejects(registered({}, { p12CertData: "MIIK/AIBAzCC" }, ["p12CertData"]), /in plain text/);
    await assert.rejects(registered({}, { password: "looks.like.pem" }, ["password"]), /in plain text/);
  });

  it("takes VCERT_EXTERNAL_JWT after VCERT_PASSWORD, and verifyOnUp from config", async () => {
    setEnv({ VCERT_EXTERNAL_JWT: "j" });
    assert.deepEqual((await registered({}, { verifyOnUp: "True" })).inputs, { jwt: "j", verifyOnUp: true });
    setEnv({ VCERT_PASSWORD: "p" });
    assert.deepEqual((await registered({})).inputs, { password: "p" });
  });

  it("refuses only what the CLI had in plain text, after the program has set config of its own", async () => {
    setEnv({ PULUMI_CONFIG: '{"venafi-token:config:jwt":"c"}', PULUMI_CONFIG_SECRET_KEYS: "[]" });
    assert.deepEqual((await registered({}, { password: "own" }, ["password"])).secret, ["password"]);
    await assert.rejects(registered({}, { jwt: "c" }, ["jwt"]), /jwt is in plain text/);
  });

  it("rejects a promise in place of the arguments object", async () => {
    await assert.rejects(
      registered(Promise.resolve({ url: "a" })),
      /ci: The arguments must be a plain object, and not a promise/,
    );
  });

  it("checks the options after every transformation has run", async () => {
    await registered({});
    const importing = (id) => [({ props, opts }) => ({ props, opts: { ...opts, import: id } })];
    const parent = new pulumi.ComponentResource("test:index:Team", "team", {}, { transformations: importing("ci-1") });
    assert.throws(() => new VenafiAccessToken("ci", {}, { parent }), /Remove the option `import`/);

    const token = new VenafiAccessToken("ci", {}, { import: "ci-1", transformations: importing(undefined) });
    const limit = Error.stackTraceLimit;
    new pulumi.CustomResource("test:index:Child", "child", {}, { parent: token, id: "not-ours" });
    assert.equal(Error.stackTraceLimit, limit);
  });

  it("keeps the stack of an error that is not ours, and formats none for Pulumi's leak detector", async () => {
    await registered({});
    const transformations = [() => JSON.parse("")];
    for (const [name, opts] of [
      ["ci", { transformations }],
      ["", {}],
    ] as const) {
      assert.throws(() => new VenafiAccessToken(name, {}, opts), { stack: /at .*sdk\.test\.ts/ });
    }

    const formatted = [];
    replace(Error, "prepareStackTrace", (_, frames) => (formatted.push(frames.length), ""));
    new VenafiAccessToken("ci");
    // Pulumi still formats one stack trace, to find the resource's source position.
    assert.equal(formatted.filter((frames) => frames > 0).length, 1);
  });

  it("expands a wildcard in ignoreChanges to the inputs, leaving out internal properties", () => {
    const { ignoreChanges } = optionsFor({ ignoreChanges: ["*"] });
    assert.ok(ignoreChanges.includes("keepers") && ignoreChanges.every((name) => /^[a-z]/.test(name)));
  });
});

describe("getConnection", () => {
  const connection = { url: "https://tpp", accessToken: "token", expiresAt: "2999-01-01T00:00:00Z" };

  async function readPath(outputs, path, { preview = false } = {}) {
    const mocks = { newResource: ({ name }) => ({ id: name, state: { name, outputs } }), call: () => ({}) };
    await pulumi.runtime.setMocks(mocks, undefined, undefined, preview);
    return getConnection(new pulumi.StackReference("acme/owner/prod"), path) as any;
  }

  const read = (venafi) => readPath({ venafi }, "venafi");

  const other = { ...connection, accessToken: "other" };
  for (const [what, path, outputs] of [
    ["inside an object", "teams.web", { teams: { web: connection, api: other } }],
    ["in a whole token, at any depth", "a.b.c.d", { a: { b: { c: { d: { url: "tpp", connection } } } } }],
    ["in an array", "tokens.1", { tokens: [other, connection] }],
    ["inside a secret", "teams.web", { teams: pulumi.secret({ web: connection }) }],
    ["under keys that have dots", "eu.prod.example.com.ci", { "eu.prod": { "example.com": { ci: connection } } }],
    ["past a longer key that leads nowhere", "a.b.c", { "a.b": { d: other }, a: { b: { c: connection } } }],
    ["in the output whose own name has the dot", "teams.web", { teams: { web: other }, "teams.web": connection }],
  ] as const) {
    it(`finds a connection ${what}`, async () => {
      const output = await readPath(outputs, path);
      assert.deepEqual([await output.promise(), await pulumi.isSecret(output)], [connection, true]);
    });
  }

  it("says which part of a path is missing, and shows none of the keys that exist", async () => {
    ignoreUnhandledRejections();
    const outputs = { teams: { "kept-quiet": connection, web: { ci: null }, note: "kept-quiet" }, "teams.old": 1 };
    for (const [path, problem] of Object.entries({
      venafi: "is missing.",
      "team.web": 'is missing, and there is no output "team" either.',
      "teams.api.ci": 'is missing, because "teams" has no property "api".',
      "teams.web.ci": 'is missing, because "teams.web" has no property "ci".',
      "teams.note.length": 'is missing, because "teams.note" has no property "length".',
      "teams.constructor": 'is missing, because "teams" has no property "constructor".',
      "teams.old": "is not a token's connection.",
      teams: "is not a token's connection.",
    })) {
      const { message } = await failure((await readPath(outputs, path)).promise());
      assert.ok(message.startsWith(`The output "${path}" of stack acme/owner/prod ${problem}`), message);
      assert.doesNotMatch(message, /kept-quiet/);
    }
  });

  it("is unknown, and still secret, in a preview that does not know the other stack's outputs", async () => {
    afterTest(() => readPath({ venafi: connection }, "venafi"));
    const output = await readPath(undefined, "teams.web", { preview: true });
    assert.deepEqual([await output.isKnown, await pulumi.isSecret(output)], [false, true]);
  });

  it("returns the output as a secret, even if it was not one", async () => {
    const output = await read(connection);
    assert.deepEqual([await output.promise(), await pulumi.isSecret(output)], [connection, true]);
  });

  it("reads the fields as an older Python SDK spells them, in a whole token too", async () => {
    const { url, accessToken, expiresAt } = connection;
    const fields = { url, access_token: accessToken, expires_at: expiresAt, trust_bundle: null };
    for (const exported of [fields, { ...fields, url: "tpp", refresh_token: "refresh", connection: fields }])
      assert.deepEqual(await (await read(exported)).promise(), connection);
  });

  it("returns no field but a connection's", async () => {
    assert.deepEqual(await (await read({ ...connection, refreshToken: "refresh" })).promise(), connection);
  });

  it("fails for an output of another shape, without showing it", async () => {
    ignoreUnhandledRejections();
    for (const value of [
      "kept-quiet",
      {},
      { ...connection, accessToken: 1 },
      { ...connection, expiresAt: "kept-quiet" },
    ]) {
      await assert.rejects(
        (await read(value)).promise(),
        /^(?!.*kept-quiet).*acme\/owner\/prod is not a token's connection/,
      );
    }
  });
});

describe("the package", () => {
  it("knows its own resources", async () => {
    const { token } = await registered({});
    assert.deepEqual(
      [token, {}, null].map((value) => VenafiAccessToken.isInstance(value)),
      [true, false, false],
    );
  });

  it("serializes a stub of under 4 kB that holds no path", async () => {
    const { text } = await pulumi.runtime.serializeFunction(() => stub);
    assert.ok(text.length < 4000, `${text.length} bytes`);
    assert.deepEqual(text.match(/require\(.*?\)/g), ['require("module")']);
    assert.ok(!text.includes(ROOT));
  });

  it("never lets a delete succeed through a stub that has not loaded the provider", () => {
    assert.throws(() => stub.delete("ci-1234", {}), /Add the package to the Pulumi project itself/);
  });

  it("agrees with Pulumi on how an unknown value is marked", () => {
    assert.equal(UNKNOWN, pulumi.runtime.unknownValue);
  });

  it("loads the HTTP client, the proxy agent, forge and the sandbox only when they are used", () => {
    const loadedBy = (script) => {
      const code = `Promise.resolve(${script}).then(() => console.log(Object.keys(require.cache).join()))`;
      const modules = String(execFileSync("node", ["-e", code], { cwd: ROOT }));
      return ["ajv", "vedauth/client", "https/proxy/tunnel", "node-forge", "dist/sandbox"].filter((name) =>
        modules.includes(`/${name}`),
      );
    };
    assert.deepEqual(loadedBy('require("pulumi-venafi-token")'), []);
    assert.deepEqual(loadedBy('require("pulumi-venafi-token/provider").provider.check({}, { __handle: "ci" })'), [
      "ajv",
    ]);
    const create =
      'create({ url: "127.0.0.1:1", clientId: "a", scope: "ssh", jwt: "a", timeout: "0.1s" }).catch(String)';
    assert.deepEqual(loadedBy(`require("pulumi-venafi-token/provider").provider.${create}`), ["ajv", "vedauth/client"]);
  });
});
