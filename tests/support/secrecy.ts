import assert from "node:assert/strict";
import { mkdirSync, readdirSync, cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { scratchFile, scratchFolder } from "./files";
import { consumerOf, DESCRIBED, engineUnder, oneToken } from "./hosts";

const TEXT = "--debug --diff --show-sames --show-replacement-steps --logtostderr";

/** Pulumi's two displays, which exclude each other. Without `--logtostderr`, its log goes to a file. */
export const DISPLAYS = { JSON: ["--json"], text: TEXT.split(" ") };

/** The folder of another copy of Pulumi's SDK, under a name of its own, as an npm alias gives it. */
export function copyOfSdk() {
  const folder = scratchFolder();
  const filter = (path) => !/\.(map|ts)$/.test(path);
  cpSync(join(ROOT, "node_modules/@pulumi/pulumi"), join(folder, "sdk"), { recursive: true, filter });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return join(folder, "sdk");
}

const fromFile = (content) => ({ "fn::secret": { "fn::readFile": scratchFile(content) } });

/**
 * Takes a token, a password and a client key through their life, and through a consumer, with every record that Pulumi
 * can make switched on. Returns where any of them is in plain text.
 * @param extras see the program in `DESCRIBED`
 */
export async function leaksOfALife(host, display, { project = DESCRIBED, extras = [], env = {} }: any = {}) {
  const world = await engineUnder(host, { askForCertificate: "on-every-call" }, project);
  const { sandbox, workspace, stackOf, goToDay } = world;
  const records = join(workspace.folder, "records");
  mkdirSync(records);
  Object.assign(workspace.env, env, {
    NODE_DEBUG: "http,tls",
    VENAFI_TOKEN_TRACE: "1",
    TMPDIR: records,
    VCERT_PASSWORD: undefined,
    EXTRAS: JSON.stringify(extras),
    PULUMI_DEBUG_COMMANDS: "true",
    PULUMI_EXPERIMENTAL: "true",
    PULUMI_DIY_BACKEND_RETAIN_CHECKPOINTS: "true",
  });

  let runs = 0;
  const record = (name) => join(records, `${++runs}.${name}`);
  const watched = (...command) => [
    ...command,
    ...DISPLAYS[display],
    ...["-v=11", "--event-log", record("events"), "--profiling", record("profile")],
    ...["--otel-traces", `file://${record("otel")}`],
  ];
  const step = (name, ...more) => watched(name, "--yes", "--skip-preview", ...more);

  const { certificate, key } = sandbox.issueCertificate();
  const { username, password } = sandbox.args;
  const login = { username, password: fromFile(password), clientCertificate: certificate, clientKey: fromFile(key) };
  const owner = await stackOf(oneToken(login));
  const consumer = await stackOf(consumerOf(owner));

  await owner.run(step("up"));
  await owner.run(step("up", "--expect-no-changes"));
  await consumer.run(step("up"));
  await owner.run(step("refresh"));
  goToDay(61);
  await owner.run(
    watched("preview", "--save-plan", record("plan"), "--show-config", "--show-full-output", "--show-reads"),
  );
  await owner.run(step("up"));

  owner.rewrite(oneToken({ ...login, keepers: { n: 1 } }));
  sandbox.inject({
    on: "login",
    reply: { status: 400, body: { error: "invalid_grant", error_description: password } },
  });
  assert.notEqual((await owner.attempt(step("up"))).code, 0);
  await owner.run(step("up"));
  for (const command of ["export", "output --json", "history --json", `graph ${record("dot")}`, "--show-urns"])
    await owner.run(["stack", ...command.split(" ")]);
  await owner.run(step("destroy", "--run-program"));

  assert.deepEqual(world.calls(), ["login", "verify", "refresh", "login", "login", "revoke", "revoke"]);
  for (const kind of ["events", "cpu", "otel", "plan"])
    assert.ok(readdirSync(records).some((name) => name.endsWith(kind)));
  for (const stack of [owner, consumer]) cpSync(join(stack.folder, `Pulumi.${stack.name}.yaml`), record("config"));
  return world.leaks(...key.split("\n").filter((line) => /^[^-]{32}/.test(line)));
}
