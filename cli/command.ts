// What the commands share: flags, help, usage errors and exit codes.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { parseDuration } from "../provider/inputs/duration";
import { PACKAGE_VERSION } from "../provider/process/version";

export const EXIT = { ok: 0, failed: 1, usage: 2, alert: 3, interrupted: 130 } as const;

/** The root folder of this package, whether this runs from `cli/` or from `dist/cli/`. */
export const PACKAGE_FOLDER = join(require.resolve("pulumi-venafi-token/package.json"), "..");

/** The archive that Pulumi installs the plugin from. It is made at build time, so its checksum never varies. */
export const PLUGIN_ARCHIVE = join(PACKAGE_FOLDER, "dist", "plugin", "plugin.tar.gz");

export type Flags<Name extends string> = Readonly<Partial<Record<Name, string>>>;

/** Every value of each flag, for a flag that may be repeated. `Flags` has only the last. */
export type RepeatedFlags<Name extends string> = Readonly<Partial<Record<Name, readonly string[]>>>;

export interface Command<Name extends string = string> {
  readonly name: string;
  /** How the usage line shows the arguments that are not flags. Without it, the command takes none. */
  readonly operands?: string;
  readonly about: string;
  /** For `--help`, each flag's placeholder and description. A flag with an empty placeholder takes no value. */
  readonly flags: Readonly<Record<Name, readonly [value: string, meaning: string, ...more: unknown[]]>>;
  /** What `--help` shows after the flags. */
  readonly epilogue?: string;
  run(flags: Flags<Name>, operands?: readonly string[], repeated?: RepeatedFlags<Name>): Promise<number>;
}

/** A usage error. Its message must not repeat an argument's value, which could be a secret typed in the wrong place. */
export class UsageError extends Error {}

/** Signals this close together count as one Ctrl-C, since the terminal sends it and npm forwards it too. */
const DUPLICATE_SIGNAL_MS = 1000;

/**
 * Lets a command clean up after Ctrl-C. The first Ctrl-C only aborts the returned signal. A second one prints
 * `forcedExitWarning`, which should say what may be left behind, and ends the process.
 */
export function catchInterrupt(forcedExitWarning: string): AbortSignal {
  const controller = new AbortController();
  let first: number | undefined;
  const interrupt = (): void => {
    first ??= performance.now();
    controller.abort();
    if (performance.now() - first < DUPLICATE_SIGNAL_MS) return;
    console.error(forcedExitWarning);
    process.exit(EXIT.interrupted);
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, interrupt);
  return controller.signal;
}

/** Runs a command and returns its exit code. An error is printed as a message, without a stack trace. */
export async function execute(command: Command, args: string[]): Promise<number> {
  // A closed pipe, as with `| head`, must not end the command before it has cleaned up.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

  try {
    if (args.includes("--help") || args.includes("-h")) console.log(helpFor(command));
    else if (args.includes("--version")) console.log(PACKAGE_VERSION);
    else return await command.run(...parseArguments(args, command));
    return EXIT.ok;
  } catch (error) {
    const hint = error instanceof UsageError ? ` For help, run: pulumi-venafi-token ${command.name} --help` : "";
    console.error(`error: ${error instanceof Error ? error.message : String(error)}${hint}`);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}

function parseArguments(args: string[], { flags, operands }: Command): Parameters<Command["run"]> {
  const takesValue = (name: string): boolean => flags[name]?.[0] !== "";
  const options = Object.fromEntries(
    Object.keys(flags).map((name) => [name, { type: takesValue(name) ? "string" : "boolean" } as const]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const given: Record<string, string> = {};
  const repeated: Record<string, string[]> = {};
  for (const token of tokens) {
    if (token.kind === "positional" && !operands)
      throw new UsageError("An argument has no flag before it, and this command takes only flags.");
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (Object.hasOwn(flags, `${name}-file`)) {
      throw new UsageError(
        `Other users of this machine can read a command line, so put the value in a file and give --${name}-file.`,
      );
    }
    if (!Object.hasOwn(flags, name)) throw new UsageError(`There is no flag ${rawName}.`);
    if (!takesValue(name) && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
    const isMissing = !value || (!inlineValue && value.startsWith("--"));
    if (takesValue(name) && isMissing) throw new UsageError(`${rawName} needs a value.`);
    given[name] = value ?? "true";
    (repeated[name] ??= []).push(given[name]);
  }
  return [given, positionals, repeated];
}

/** Reads a flag's value, such as "14d", as seconds. */
export function parseDurationFlag(flag: string, value: string): number {
  try {
    return parseDuration(value);
  } catch (error) {
    throw new UsageError(`--${flag} ${(error as Error).message}`, { cause: error });
  }
}

function helpFor({ name, operands, about, flags, epilogue }: Command): string {
  const rows = Object.entries(flags).map(([flag, [value, meaning]]) => [`--${flag} ${value}`, meaning] as const);
  const usage = ["usage: pulumi-venafi-token", name, operands, rows.length > 0 && "[flags]"].filter(Boolean).join(" ");
  return [usage, about, columns([...rows, ["--help", "Shows this help."]]), epilogue].filter(Boolean).join("\n\n");
}

/** Quotes an argument for the user's shell, unless it is safe as it is. On Windows it always adds quotes. */
export function quoteIfNeeded(word: string): string {
  if (process.platform === "win32") return `"${word}"`;
  return /^[\w/.:+-]+$/.test(word) ? word : quoteForShell(word);
}

/** Quotes an argument for a POSIX shell. */
export function quoteForShell(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** Escapes the characters that could move a terminal's cursor or hide text. The escapes are also valid in JSON. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

export function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}
