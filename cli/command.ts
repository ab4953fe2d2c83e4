// What the commands share: flags, help, mistakes and exit codes.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";

export const EXIT = { done: 0, failed: 1, mistake: 2, interrupted: 130 } as const;

/** The installed package, whether this runs from `cli/` or from `dist/cli/`. */
export const PACKAGE_FOLDER = join(require.resolve("pulumi-venafi-token/package.json"), "..");

/** The plugin as Pulumi installs it. The build makes it, so it is the same bytes wherever the package goes. */
export const PLUGIN_ARCHIVE = join(PACKAGE_FOLDER, "dist", "plugin", "plugin.tar.gz");

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(PACKAGE_FOLDER, "package.json"), "utf8")) as { version: string }).version;
}

export type Flags<Name extends string> = Readonly<Partial<Record<Name, string>>>;

export interface Command<Name extends string = string> {
  readonly name: string;
  readonly about: string;
  /** Each flag takes a value. */
  readonly flags: Readonly<Record<Name, readonly [value: string, meaning: string, ...more: unknown[]]>>;
  run(flags: Flags<Name>): Promise<number>;
}

/** A mistake in what was typed. Its message repeats no argument, since a secret may have strayed into one. */
export class Mistake extends Error {}

/** One Ctrl-C can arrive twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

/**
 * For a command that is about to make something which it has to undo. From here on, Ctrl-C aborts the signal, and only
 * a second one ends the process.
 * @param leftBehind what to say in that case
 */
export function catchInterrupt(leftBehind: string): AbortSignal {
  const stopping = new AbortController();
  let first: number | undefined;
  const interrupt = (): void => {
    first ??= performance.now();
    stopping.abort();
    if (performance.now() - first < ECHO_MS) return;
    console.error(leftBehind);
    process.exit(EXIT.interrupted);
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, interrupt);
  return stopping.signal;
}

/** Runs a command to its exit code. No failure shows a stack trace. */
export async function execute(command: Command, args: string[]): Promise<number> {
  // A reader that goes away, as `head` does, must not end the command before it has cleaned up.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

  try {
    if (args.includes("--help") || args.includes("-h")) console.log(helpFor(command));
    else if (args.includes("--version")) console.log(packageVersion());
    else return await command.run(flagsIn(args, command));
    return EXIT.done;
  } catch (error) {
    const hint = error instanceof Mistake ? ` See pulumi-venafi-token ${command.name} --help.` : "";
    console.error(`error: ${error instanceof Error ? error.message : String(error)}${hint}`);
    return error instanceof Mistake ? EXIT.mistake : EXIT.failed;
  }
}

function flagsIn(args: string[], { flags }: Command): Flags<string> {
  const options = Object.fromEntries(Object.keys(flags).map((name) => [name, { type: "string" } as const]));
  const given: Record<string, string> = {};
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional") throw new Mistake("An argument has no flag before it.");
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (Object.hasOwn(flags, `${name}-file`)) {
      throw new Mistake(`Other users of a machine can read a command line, so give --${name}-file.`);
    }
    if (!Object.hasOwn(flags, name)) throw new Mistake(`There is no flag ${rawName}.`);
    if (!value || (!inlineValue && value.startsWith("--"))) throw new Mistake(`${rawName} needs a value.`);
    given[name] = value;
  }
  return given;
}

function helpFor({ name, about, flags }: Command): string {
  const rows = Object.entries(flags).map(([flag, [value, meaning]]) => [`--${flag} ${value}`, meaning] as const);
  const usage = `usage: pulumi-venafi-token ${name}${rows.length > 0 ? " [flags]" : ""}`;
  return [usage, about, columns([...rows, ["--help", "Shows this"]])].join("\n\n");
}

/** A word as it has to be typed, with quotes only where it needs them. */
export function inShell(word: string): string {
  if (process.platform === "win32") return `"${word}"`;
  return /^[\w/.:+-]+$/.test(word) ? word : inQuotes(word);
}

/** For a POSIX shell. */
export function inQuotes(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

export function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}
