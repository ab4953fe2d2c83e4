import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { preload } from "../../tools/workspace";
import { DESTROY, engine, fails, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { page, samplesUnder } from "../support/manual";
import { paste } from "../support/own-project";
import {
  COMMONJS,
  FROM_GIT,
  installed,
  manifest,
  MODULE,
  packed,
  project,
  PULUMI,
  run,
  write,
} from "../support/projects";
import { nodeOnPath } from "../support/runtimes";

async function upAndDestroy(folder, { env = {}, between = async (stack) => void stack } = {}) {
  const { sandbox, workspace, calls, assertNoLeak } = await engine({ askForCertificate: "on-every-call" });
  Object.assign(
    workspace.env,
    { PULUMI_NODEJS_TRANSPILE_ONLY: undefined, NODE_OPTIONS: preload("mute-serializer") },
    env,
  );
  const stack = await workspace.stack(folder);
  const up = await stack.run(UP);
  assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
  await between(stack);
  const destroy = await stack.run(DESTROY);
  assert.deepEqual([calls(), sandbox.liveGrants()], [["login", "revoke"], []]);
  assert.doesNotMatch(up.output + destroy.output, /warning|Diagnostics/i);
  assertNoLeak();
}

describe("the package", function () {
  this.timeout(600_000);
  let tarball, ours;

  before(async () => {
    ({ tarball } = await packed());
    ours = { "pulumi-venafi-token": `file:${tarball}` };
  });

  it("packs only what users need", async () => {
    const { files } = await packed();
    const needed =
      /^(package\.json|README\.md|docs\/[\w-]+\.md|dist\/(sdk|provider|sandbox|cli)\/.*\.(js|d\.ts)|dist\/plugin\/[\w.-]+)$/;
    assert.deepEqual(
      files.filter((path) => !needed.test(path) || path.startsWith("dist/provider/plugin")),
      [],
    );
    assert.ok(files.includes("dist/provider/index.js"));
  });

  it("passes publint and attw", async () => {
    assert.doesNotMatch(await run(ROOT, "npx", "publint", "run", tarball, "--strict"), /Errors|Warnings/);
    assert.match(await run(ROOT, "npx", "attw", tarball), /No problems found/);
  });

  it("works from its tarball, after the project has moved, and says so when it has been uninstalled", async () => {
    const folder = await installed({ ...PULUMI, ...ours }, { "index.js": COMMONJS });
    const script =
      'require("pulumi-venafi-token/sandbox").startSandbox().then((it) => (console.log(it.url), it.stop()))';
    assert.match(await run(folder, "node", "-e", script), /^https:\/\/127\.0\.0\.1:/);
    await upAndDestroy(folder, {
      async between(stack) {
        stack.folder = join(dirname(folder), "moved to here");
        renameSync(folder, stack.folder);
        await run(stack.folder, "npm", "uninstall", "pulumi-venafi-token");
        const output = await fails(stack, [...DESTROY, "--continue-on-error"]);
        assert.match(
          output,
          /Add the package to the Pulumi project itself, and keep it until its resources are destroyed/,
        );
        await run(stack.folder, "npm", "install", tarball);
      },
    });
  });

  it("works by the README's program and commands, and can be installed from a git URL too", async () => {
    // A repository of the working tree, so that the test covers what is about to be committed.
    const repository = scratchFolder();
    const files = (await run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard")).trim().split("\n");
    for (const file of files.filter((name) => existsSync(join(ROOT, name))))
      cpSync(join(ROOT, file), join(repository, file));
    await run(
      repository,
      "sh",
      "-ec",
      "git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test",
    );
    const [install] = samplesUnder("README.md", "Install");
    const [program, logIn] = samplesUnder("README.md", "Get your first token");
    const world = await engine();
    const { sandbox, workspace } = world;
    const folder = await installed(PULUMI, { "index.ts": program.replace("https://tpp.example.com", sandbox.url) });
    const stack = await workspace.stack(folder);
    // The checkout is already built. `packing.test.ts` runs the README's `npm pack` on a new clone.
    const env = { CLONE: ROOT, VCERT_PASSWORD: undefined, npm_config_local_prefix: undefined };
    await paste(world, stack, install + logIn, { env, input: `${sandbox.args.password}\n` });
    assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
    await run(folder, "npm", "uninstall", "--no-audit", "--no-fund", "pulumi-venafi-token");
    await run(folder, "npm", "install", "--no-audit", "--no-fund", ...FROM_GIT, `git+file://${repository}`);
    await stack.run(DESTROY);
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("works under pnpm as a dependency of a dependency", async () => {
    const library = write(scratchFolder(), {
      "package.json": {
        name: "library",
        version: "1.0.0",
        dependencies: ours,
        peerDependencies: { "@pulumi/pulumi": "*" },
      },
      "index.js": COMMONJS,
    });
    await run(library, "npm", "pack");
    const dependencies = { ...PULUMI, library: `file:${join(library, "library-1.0.0.tgz")}` };
    const folder = project(dependencies, { "index.js": 'exports.venafi = require("library").venafi;' });
    await run(folder, "npx", "--yes", "pnpm@10", "install", "--ignore-scripts");
    assert.ok(!existsSync(join(folder, "node_modules/pulumi-venafi-token")));
    await upAndDestroy(folder);
  });

  it("asks to be added to the project when only a linked library has it, and then works", async () => {
    const library = await installed({ ...PULUMI, ...ours }, { "index.js": COMMONJS });
    const program = { "index.js": 'exports.venafi = require("library").venafi;' };
    const folder = await installed({ ...PULUMI, library: `file:${library}` }, program);
    const { workspace, calls } = await engine();
    assert.match(await fails(await workspace.stack(folder), UP), /Add the package to the Pulumi project itself/);
    assert.deepEqual(calls(), []);
    await run(folder, "npm", "install", tarball);
    await upAndDestroy(folder);
  });

  it("works in an ESM bundle that leaves it external", async () => {
    const folder = await installed({ ...PULUMI, ...ours }, { "main.js": MODULE }, { type: "module" });
    const [flags] = /(?<=`)--external:[^`]*/.exec(page("docs/reference.md"));
    const bundle = ["main.js", "--bundle", "--platform=node", "--format=esm", "--outfile=index.js"];
    await run(folder, join(ROOT, "node_modules/.bin/esbuild"), ...bundle, ...flags.split(" "));
    await upAndDestroy(folder);
  });

  for (const [settings, compilerOptions, tools] of [
    [
      // With no ts-node in the project, Pulumi falls back on an old one of its own.
      "the settings of `pulumi new typescript`",
      {
        strict: true,
        outDir: "bin",
        target: "es2020",
        module: "nodenext",
        moduleResolution: "nodenext",
        sourceMap: true,
        experimentalDecorators: true,
        noFallthroughCasesInSwitch: true,
        noImplicitReturns: true,
      },
      {},
    ],
    [
      "an older project's module resolution and exact optional properties",
      {
        strict: true,
        exactOptionalPropertyTypes: true,
        target: "es2020",
        module: "commonjs",
        moduleResolution: "node",
        skipLibCheck: true,
      },
      { "ts-node": "^10" },
    ],
  ] as const) {
    it(`works in a TypeScript program, type-checked with ${settings}, where any argument may be undefined`, async () => {
      const typed = `${MODULE}
      import type { VenafiAccessTokenArgs } from "pulumi-venafi-token";
      import type { Sandbox } from "pulumi-venafi-token/sandbox";
      export type Url = Sandbox["url"];
      const args: VenafiAccessTokenArgs = {
        initialRefreshToken: process.env.OLD,
        trustBundle: token.connection.trustBundle,
        scope: token.grantedScope,
        url: token.connection.url,
        renewAt: process.env.RENEW_AT,
        verifyOnUp: Promise.resolve(undefined),
        keepers: process.env.OLD ? { old: token.identity } : undefined,
      };
      const audit: pulumi.Output<string | undefined>[] =
        [token.loginMethod, token.issuedAt, token.grantedAt, token.strayGrantUntil];
      import * as pulumi from "@pulumi/pulumi";
      const handedOn: pulumi.Input<string | undefined> = args.url;
      const lifted: pulumi.Output<string | undefined> = pulumi.output(args.url);
      // @ts-expect-error
      const wrong: VenafiAccessTokenArgs = { scope: token.expires };`;
      const dependencies = { ...PULUMI, ...ours, typescript: "^5", "@types/node": "^20", ...tools };
      const folder = await installed(dependencies, {
        "index.ts": typed,
        "tsconfig.json": { compilerOptions, files: ["index.ts"] },
      });
      // ts-node checks only the program. Without skipLibCheck, the compiler checks our declaration files too.
      await run(folder, "npx", "tsc", "--noEmit");
      await upAndDestroy(folder);
    });
  }

  it("works in an ESM program", async () => {
    await upAndDestroy(await installed({ ...PULUMI, ...ours }, { "index.js": MODULE }, { type: "module" }));
  });

  for (const [major, pulumi] of [
    [20, manifest.peerDependencies["@pulumi/pulumi"].slice(1)],
    [26, "latest"],
  ]) {
    it(`works on Node ${major} with @pulumi/pulumi ${pulumi}`, async function () {
      const env = await nodeOnPath(this, major);
      const program = `if (!process.version.startsWith("v${major}.")) throw new Error(process.version); ${COMMONJS}`;
      const folder = await installed({ "@pulumi/pulumi": pulumi, ...ours }, { "index.js": program });
      await upAndDestroy(folder, {
        env,
        // Config takes a path of its own through Pulumi's runtime.
        async between(stack) {
          await stack.run([...UP, "--expect-no-changes", "--config", "venafi-token:scope=certificate:manage"]);
          const { resources } = JSON.parse((await stack.run(["stack", "export"])).stdout).deployment;
          assert.match(resources.at(-1).sourcePosition, /\.js#\d+,\d+$/);

          // These two rest on members that the SDK does not declare.
          write(folder, { "index.js": readFileSync(join(ROOT, "tests/programs/mistakes/index.js"), "utf8") });
          assert.match(await fails(stack, ["preview"], { MISTAKE: "import" }), /Remove the option `import`/);
          assert.match(await fails(stack, ["preview"], { MISTAKE: "secretDate" }), /ci: `keepers` holds `{}`/);
        },
      });
    });
  }
});
