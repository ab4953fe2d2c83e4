// Stands in for Pulumi's `pulumi-language-nodejs`, a Go module of its own that has no tagged release.
// It is copied beside a CLI built from source, so it may import only Node's own modules and the program's.
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import type * as Grpc from "@grpc/grpc-js";
import type * as Messages from "@pulumi/pulumi/proto/language_pb";
import type * as Plugin from "@pulumi/pulumi/proto/plugin_pb";

/** The program's exit code when it has already shown its error. */
const ALREADY_REPORTED = 32;

const runScript = createRequire(join(process.cwd(), "/")).resolve("@pulumi/pulumi/cmd/run");
const load = createRequire(runScript);
const grpc = load("@grpc/grpc-js") as typeof Grpc;
const messages = load("../../proto/language_pb") as typeof Messages;
const { PluginInfo } = load("../../proto/plugin_pb") as typeof Plugin;
const { LanguageRuntimeService } = load("../../proto/language_grpc_pb") as {
  LanguageRuntimeService: Grpc.ServiceDefinition;
};

function run(request: Messages.RunRequest, reply: Grpc.sendUnaryData<Messages.RunResponse>): void {
  const flags = {
    monitor: request.getMonitorAddress(),
    engine: process.argv.at(-1) ?? "",
    organization: request.getOrganization(),
    project: request.getProject(),
    stack: request.getStack(),
    pwd: request.getPwd(),
    parallel: request.getParallel(),
    "root-directory": request.getInfo()?.getRootDirectory() ?? "",
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  if (request.getDryrun()) args.push("--dry-run");

  const config: Record<string, string> = {};
  // Like Pulumi's own host, we pass config keys as `project:config:name`, but secret keys below as `project:name`.
  request.getConfigMap().forEach((value: string, key: string) => (config[key.replace(":", ":config:")] = value));
  const env = {
    ...process.env,
    PULUMI_CONFIG: JSON.stringify(config),
    PULUMI_CONFIG_SECRET_KEYS: JSON.stringify(request.getConfigsecretkeysList()),
    PULUMI_NODEJS_TYPESCRIPT: String(request.getInfo()?.getOptions()?.toJavaScript().typescript !== false),
  };
  const program = request.getInfo()?.getEntryPoint() ?? ".";
  const child = spawn(process.execPath, [runScript, ...args, program], {
    env,
    stdio: ["ignore", "inherit", "inherit"],
  });
  process.once("exit", () => child.kill("SIGKILL"));
  child.once("close", (code) => {
    const response = new messages.RunResponse().setBail(code === ALREADY_REPORTED);
    if (code !== 0 && code !== ALREADY_REPORTED) response.setError(`The program exited with code ${String(code)}.`);
    reply(null, response);
  });
}

// The engine holds our standard input open, so its end means that the engine has died and the program must end too.
process.stdin.once("end", () => process.exit()).resume();

const server = new grpc.Server({ "grpc.max_receive_message_length": 400 * 1024 * 1024 });
server.addService(LanguageRuntimeService, {
  getPluginInfo: (_: unknown, reply: Grpc.sendUnaryData<unknown>) => reply(null, new PluginInfo()),
  getRequiredPackages: (_: unknown, reply: Grpc.sendUnaryData<unknown>) =>
    reply(null, new messages.GetRequiredPackagesResponse()),
  run: (call: { request: Messages.RunRequest }, reply: Grpc.sendUnaryData<Messages.RunResponse>) =>
    run(call.request, reply),
});
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  process.stdout.write(`${port}\n`);
});
