// Which tests each script runs. A test file's folder decides, so a new file needs no entry here.
import { readdirSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { ROOT } from "./get-pulumi/cache";
import { findVcert } from "./get-pulumi/go";
import { addYamlHost, findPython, findSdkGenerator } from "./get-pulumi/languages";

export interface Suite {
  readonly has: (file: string) => boolean;
  /** Each gets a program that its tests run. Two workers that asked for one themselves would both build it. */
  readonly programs: readonly (() => Promise<unknown>)[];
  readonly variables?: Record<string, string>;
}

const TESTS = join(ROOT, "tests");

const under =
  (...places: string[]) =>
  (file: string): boolean =>
    places.some((place) => `${relative(TESTS, file).replaceAll(sep, "/")}/`.startsWith(`${place}/`));

/** `tests/support/hooks.ts` keeps the CLI from every other test. */
export const mayUseEngine = under("engine", "installs", "languages");

export const SUITES: Record<string, Suite> = {
  main: { has: (file) => !under("installs", "languages")(file), programs: [addYamlHost, findVcert] },
  quick: { has: (file) => !mayUseEngine(file), programs: [findVcert], variables: { HISTORIES: "30" } },
  node: {
    has: (file) => !mayUseEngine(file) || under("engine/one-life.test.ts")(file),
    programs: [addYamlHost, findVcert],
    variables: { HISTORIES: "30" },
  },
  installs: { has: under("installs"), programs: [addYamlHost] },
  languages: { has: under("languages"), programs: [addYamlHost, findSdkGenerator, findPython] },
  histories: {
    has: under("lifecycle/histories.test.ts", "plugin/histories.test.ts"),
    programs: [],
    variables: { HISTORIES: "10000" },
  },
};

export function filesOf({ has }: Suite): string[] {
  return readdirSync(TESTS, { recursive: true, encoding: "utf8" })
    .map((name) => join(TESTS, name))
    .filter((file) => file.endsWith(".test.ts") && has(file))
    .sort();
}
