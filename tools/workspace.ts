import { execFile, spawn, type ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { backendAt, variablesFor } from "../cli/sandbox";
import type { Sandbox } from "../sandbox";
import { ROOT } from "./get-pulumi/cache";
import { findPulumi, OWN_PLUGINS } from "./get-pulumi/find";
import { addYamlHost } from "./get-pulumi/languages";
import { killAll, treeOf } from "./processes";

export type Environment = Record<string, string | undefined>;

export interface Result {
  readonly code: number | null;
  readonly stdout: string;
  /** Both streams, as a terminal would show them. */
  readonly output: string;
}

export interface RunOptions {
  readonly env?: Environment;
  /** Whether to print the command's output as it arrives. */
  readonly show?: boolean;
}

/** Matches the environment variables that would point a run at the user's own servers, Pulumi account or proxy. */
export const USERS_OWN = /^(VCERT_|PULUMI_|VAULT_|VENAFI_TOKEN_(ABANDON|TRACE)$|(https?|no|all|grpc)_proxy$)/i;

/** The part of `NODE_OPTIONS` that loads a file of `tools/` into every Node process. */
export const preload = (name: string): string => `--require ${JSON.stringify(join(ROOT, "dist/tools", `${name}.js`))}`;

/** A throwaway Pulumi home and state backend, with a clock of its own, for the demo, the tests and the benchmark. */
export class Workspace {
  readonly folder = mkdtempSync(join(tmpdir(), "venafi-token-"));
  readonly backend = join(this.folder, "state");
  readonly env: Environment;
  /** What encrypts the secrets of each new stack. */
  secretsProvider = "passphrase";
  private readonly leftovers: string[] = [];
  private readonly running = new Set<ChildProcess>();
  private disposed = false;

  private constructor(private readonly cli: string) {
    mkdirSync(this.backend);
    this.env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !USERS_OWN.test(name))),
      ...OWN_PLUGINS,
      PULUMI_HOME: join(this.folder, "home"),
      PULUMI_BACKEND_URL: backendAt(this.backend),
      PULUMI_CONFIG_PASSPHRASE: "sandbox",
      PULUMI_SKIP_UPDATE_CHECK: "true",
      PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
      PULUMI_DISABLE_REGISTRY_RESOLVE: "true",
      // `npm run typecheck` covers the examples, and doing it again would double the time of each run.
      PULUMI_NODEJS_TRANSPILE_ONLY: "true",
      NODE_OPTIONS: `${preload("shift-clock")} ${preload("mute-serializer")}`,
      SHIFT_CLOCK_SECONDS: "0",
    };
  }

  static async create(): Promise<Workspace> {
    return new Workspace(await findPulumi());
  }

  /** The workspace's `PATH` with the CLI in front, for a script or program that runs `pulumi` itself. */
  pathWithCli(): string {
    return [dirname(this.cli), this.env.PATH].join(delimiter);
  }

  /** Sets the `VCERT_*` variables of every later run. */
  pointAt(sandbox: Sandbox): void {
    Object.assign(this.env, variablesFor(sandbox, this.folder));
  }

  /**
   * Installs the plugin as a user would, and puts the CLI on the `PATH` of every later run.
   * @param command the script of `pulumi-venafi-token`
   * @returns what it printed
   */
  async installPlugin(command: string): Promise<string> {
    await addYamlHost();
    this.env.PATH = this.pathWithCli();
    return (await promisify(execFile)(process.execPath, [command, "install-plugin"], { env: this.env })).stdout;
  }

  /** Moves the clock forward, both for later Pulumi commands and for the sandbox. */
  pass(seconds: number, sandbox: Sandbox): void {
    this.env.SHIFT_CLOCK_SECONDS = String(Number(this.env.SHIFT_CLOCK_SECONDS) + seconds);
    sandbox.advance(seconds);
  }

  /** Makes a stack of the project in `folder`. Its name is new, so that it cannot touch a stack of the user's. */
  async stack(folder: string, label: string = "test"): Promise<Stack> {
    const stack = new Stack(this, resolve(ROOT, folder), `${label}-${randomBytes(3).toString("hex")}`);
    this.leftovers.push(join(stack.folder, `Pulumi.${stack.name}.yaml`));
    await stack.run(["stack", "init", "--secrets-provider", this.secretsProvider]);
    return stack;
  }

  async pulumi(folder: string, args: readonly string[], { env, show }: RunOptions = {}): Promise<Result> {
    // A test that has timed out keeps running after its clean-up, and nothing would stop a command that it started now.
    if (this.disposed) throw new Error("The workspace has been removed.");
    const child = spawn(this.cli, ["--non-interactive", ...args], {
      cwd: folder,
      env: { ...this.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.running.add(child);
    let [stdout, output] = ["", ""];
    child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout += text));
    for (const stream of [child.stdout, child.stderr.setEncoding("utf8")]) {
      stream.on("data", (text: string) => {
        output += text;
        if (show) process.stdout.write(text);
      });
    }
    const [code] = (await once(child, "close").finally(() => this.running.delete(child))) as [number | null];
    return { code, stdout, output };
  }

  /** Sends SIGINT to the running Pulumi commands, as Ctrl-C would. */
  interrupt(): void {
    for (const child of this.running) child.kill("SIGINT");
  }

  /** The ids of the runs that are under way, each followed by those of its descendants. */
  processes(): number[] {
    return [...this.running].flatMap(({ pid }) => (pid === undefined ? [] : treeOf(pid)));
  }

  /** Kills the runs that are under way, as a CI runner kills a job. */
  kill(): void {
    killAll(this.processes());
  }

  dispose(): void {
    this.disposed = true;
    this.kill();
    for (const path of [...this.leftovers, this.folder]) rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  }
}

export class Stack {
  constructor(
    private readonly workspace: Workspace,
    public folder: string,
    readonly name: string,
  ) {}

  /** The stack's full name, as a `StackReference` takes it. */
  get reference(): string {
    const project = /\bname"?: ?"?([\w.-]+)/.exec(readFileSync(join(this.folder, "Pulumi.yaml"), "utf8"))?.[1] ?? "";
    return `organization/${project}/${this.name}`;
  }

  /** Runs a command that may fail. */
  attempt(args: readonly string[], options?: RunOptions): Promise<Result> {
    return this.workspace.pulumi(this.folder, [...args, "--stack", this.name], options);
  }

  async run(args: readonly string[], options?: RunOptions): Promise<Result> {
    const result = await this.attempt(args, options);
    if (result.code !== 0) throw new Error(`pulumi ${args.join(" ")} failed:\n${result.output}`);
    return result;
  }

  async outputs(): Promise<Record<string, unknown>> {
    const { stdout } = await this.run(["stack", "output", "--json", "--show-secrets"]);
    return JSON.parse(stdout) as Record<string, unknown>;
  }
}
