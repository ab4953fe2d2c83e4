// Which tests each npm script runs. A test's folder and title decide, so a new file needs no entry here.
import { readdirSync, statSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { ROOT } from "./get-pulumi/cache";
import { findVcert } from "./get-pulumi/go";
import { addYamlHost, findPython, findSdkGenerator } from "./get-pulumi/languages";

export interface Test {
  readonly file: string;
  /** The titles of the enclosing `describe` blocks and of the test itself, joined by spaces. */
  readonly title: string;
}

export interface Suite {
  /** Whether the suite loads a test file. */
  readonly has: (file: string) => boolean;
  /** Whether it runs a test of such a file. By default it runs them all, as it does when the user chooses tests. */
  readonly runs?: (test: Test) => boolean;
  /** These fetch or build the programs that the tests need, before two workers can both start to build the same one. */
  readonly programs: readonly (() => Promise<unknown>)[];
  /** How many files run at once. Two fill two cores, unless the tests often wait for a timer or the network. */
  readonly workers: number;
  /** Defaults for environment variables. */
  readonly variables?: Record<string, string>;
}

const TESTS = join(ROOT, "tests");

/** Makes a check of whether a file is one of `places`, or inside one. They are relative to `tests/`. */
const under =
  (...places: string[]) =>
  (file: string): boolean =>
    places.some((place) => `${relative(TESTS, file).replaceAll(sep, "/")}/`.startsWith(`${place}/`));

/** Only these tests may run the Pulumi CLI. `tests/support/hooks.ts` fails any other test that asks for it. */
export const mayUseEngine = under("engine", "installs", "languages");

/** Only these tests may install packages. */
export const mayUseRegistry = under("installs", "languages");

const isInMainOrSlow = (file: string): boolean => !mayUseRegistry(file);
const isOneLife = under("engine/one-life.test.ts");
const isFastEngineFile = under("engine/one-life.test.ts", "engine/sharing.test.ts", "engine/released-state.test.ts");
const playsHistories = under("lifecycle/histories.test.ts", "plugin/histories.test.ts");

/** These histories have to catch a deliberate breakage. They play until they do, which can take hundreds of runs. */
const testsTheHistories = ({ file, title }: Test): boolean => playsHistories(file) && title.includes("histories catch");

/** A lifecycle test that runs under the plugin also runs under the dynamic provider, where it is faster. */
const repeatsUnderPlugin = ({ file, title }: Test): boolean =>
  under("lifecycle")(file) && !playsHistories(file) && title.includes("under the plugin");

/** Whether `npm test` leaves a test to `npm run test:slow`. */
function isSlow(test: Test): boolean {
  // A test that says it runs in real time really waits, so it needs no tag.
  if (/@slow|\breal time\b/.test(test.title)) return true;
  if (under("engine")(test.file)) return !isFastEngineFile(test.file);
  return testsTheHistories(test) || repeatsUnderPlugin(test);
}

const FEW_HISTORIES = { HISTORIES: "30" };

/** These spare each install the requests whose answers no test reads. */
const QUIET_NPM = { npm_config_audit: "false", npm_config_fund: "false", npm_config_update_notifier: "false" };

export const SUITES: Record<string, Suite> = {
  main: {
    has: isInMainOrSlow,
    runs: (test) => !isSlow(test),
    programs: [addYamlHost, findVcert],
    workers: 2,
    variables: FEW_HISTORIES,
  },
  slow: {
    has: isInMainOrSlow,
    // The main suite plays only a few random histories, so this one plays the full number.
    runs: (test) => isSlow(test) || playsHistories(test.file),
    programs: [addYamlHost, findVcert],
    workers: 4,
  },
  quick: {
    has: (file) => !mayUseEngine(file),
    runs: (test) => !isSlow(test),
    programs: [findVcert],
    workers: 2,
    variables: FEW_HISTORIES,
  },
  node: {
    has: (file) => !mayUseEngine(file) || isOneLife(file),
    // Another Node adds nothing to these. The plugin still runs on it, in its own tests, its histories and one life.
    runs: (test) => !testsTheHistories(test) && !repeatsUnderPlugin(test),
    programs: [addYamlHost, findVcert],
    workers: 3,
    variables: FEW_HISTORIES,
  },
  installs: { has: under("installs"), programs: [addYamlHost], workers: 4, variables: QUIET_NPM },
  languages: {
    has: under("languages"),
    programs: [addYamlHost, findSdkGenerator, findPython],
    workers: 3,
    variables: QUIET_NPM,
  },
  histories: { has: playsHistories, programs: [], workers: 2, variables: { HISTORIES: "10000" } },
};

/** These files take each release, display or signal through many Pulumi commands, which their size does not show. */
const takesLongest = under(
  ...["installs/upgrade.test.ts", "installs/secrecy.test.ts", "installs/installs.test.ts", "installs/plugin.test.ts"],
  ...["engine/secrecy.test.ts", "engine/stopping.test.ts"],
);

function weightOf(file: string): number {
  if (takesLongest(file)) return 2;
  return Number(mayUseEngine(file) || playsHistories(file) || under("lifecycle/slow-replies.test.ts")(file));
}

/**
 * The files of a suite. Those that are likely to take longest come first, so that no worker is left with a long file
 * after the others have finished. Among files of one weight, a file's size stands in for its running time.
 */
export function filesOf({ has }: Suite): string[] {
  return readdirSync(TESTS, { recursive: true, encoding: "utf8" })
    .map((name) => join(TESTS, name))
    .filter((file) => file.endsWith(".test.ts") && has(file))
    .sort((a, b) => weightOf(b) - weightOf(a) || statSync(b).size - statSync(a).size);
}
