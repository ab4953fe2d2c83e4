// Nothing here has the Kubernetes plugin or a cluster: the example runs under Pulumi's mocks.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { ESLint } from "eslint";
import { ROOT } from "../../tools/get-pulumi/cache";
import { Stack } from "../../tools/workspace";
import { engine } from "../support/engine";
import { scratchFolder } from "../support/files";
import { samplesUnder } from "../support/manual";
import { paste } from "../support/own-project";
import { run, write } from "../support/projects";

const TOKEN = "pulumi-nodejs:dynamic/venafi-token:VenafiAccessToken";
const SECRET = "kubernetes:core/v1:Secret";
const ISSUER = "kubernetes:cert-manager.io/v1:Issuer";

/** Prints the inputs of each resource, by its type. As Pulumi does, it adds a suffix to a name that is left to it. */
const UNDER_MOCKS = `
  const { runtime } = require("@pulumi/pulumi");
  const [config, connection] = process.argv.slice(2).map((text) => JSON.parse(text));
  const declared = {};
  const secret = (value) => ({ [runtime.specialSigKey]: runtime.specialSecretSig, value });
  function newResource({ type, name, inputs }) {
    declared[type] = inputs;
    const token = { accessToken: secret(connection.accessToken), connection: secret(connection) };
    const object = { ...inputs, metadata: { name: name + "-1a2b3c", ...inputs.metadata } };
    return { id: name, state: type === "${TOKEN}" ? token : object };
  }
  runtime.setMocks({ newResource, call: () => ({}) }, "venafi-cert-manager").then(() => {
    runtime.setAllConfig(config);
    require("ts-node/register/transpile-only");
    require("./index.ts");
  });
  process.on("exit", () => console.log(JSON.stringify(declared)));
`;

const isSecret = (it) => Object.values(it ?? {}).includes("1b47061264138c4ac30d75fd1eb44270");
const revealed = (it) => JSON.parse(JSON.stringify(it), (_, part) => (isSecret(part) ? part.value : part));

describe("the cert-manager example, set up as the manual says", function () {
  this.timeout(900_000);

  it("passes tsc and ESLint, and declares a Secret and an Issuer that outlive a renewal", async () => {
    const world = await engine();
    const { url, trustBundle } = world.sandbox;
    // ESLint gives its typed rules to what is under examples/, and leaves out the checkout's own copy by its path.
    const base = scratchFolder();
    const parent = join(base, "examples/installed");
    mkdirSync(parent, { recursive: true });
    const [commands] = samplesUnder("docs/using-the-token.md", "Set up the Issuer");
    assert.match(commands, /npm install --ignore-scripts/, "its install script would download the Kubernetes plugin");
    const stack = new Stack(world.workspace, parent, "prod");
    await paste(world, stack, commands, { env: { CLONE: ROOT, PULUMI_STACK: undefined } });
    const folder = (stack.folder = join(parent, "cert-manager"));

    await run(folder, "node_modules/.bin/tsc");
    const eslint = new ESLint({ cwd: base, overrideConfigFile: join(ROOT, "eslint.config.mjs") });
    const program = join(folder, "index.ts");
    assert.equal((await eslint.calculateConfigForFile(program)).rules["@typescript-eslint/no-unsafe-call"][0], 2);
    assert.deepEqual((await eslint.lintFiles(program))[0].messages, []);

    const config = JSON.parse((await stack.run(["config", "--json"])).stdout);
    for (const key of Object.keys(config)) config[key] = config[key].value;
    write(folder, { "mocks.js": UNDER_MOCKS });
    for (const ca of [trustBundle, undefined]) {
      const connection = { url, accessToken: "a-token", trustBundle: ca };
      const declared = JSON.parse(
        await run(folder, "node", "mocks.js", JSON.stringify(config), JSON.stringify(connection)),
      );
      assert.deepEqual(Object.keys(declared), [TOKEN, SECRET, ISSUER]);
      assert.ok(isSecret(declared[SECRET].stringData));
      const { [TOKEN]: token, [SECRET]: secret, [ISSUER]: issuer } = revealed(declared);
      assert.deepEqual([token.scope, token.overlap], ["certificate:manage", "7d"]);
      assert.deepEqual([secret.metadata, secret.stringData], [{ namespace: "default" }, { "access-token": "a-token" }]);
      assert.deepEqual(issuer, {
        apiVersion: "cert-manager.io/v1",
        kind: "Issuer",
        metadata: { name: "venafi", namespace: "default", annotations: { "pulumi.com/waitFor": "condition=Ready" } },
        spec: {
          venafi: {
            zone: "DevOps\\Kubernetes",
            tpp: {
              url: `${url}/vedsdk`,
              credentialsRef: { name: "venafi-token-1a2b3c" },
              ...(ca && { caBundle: btoa(ca) }),
            },
          },
        },
      });
    }
  });
});
