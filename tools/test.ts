// Runs `npm test` and the `test:*` scripts. The first argument names a suite, and the rest are passed to mocha.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { runCommand } from "./command";
import { sharedFolder } from "./shared-folder";
import { filesOf, mayUseRegistry, SUITES } from "./suites";

const load = createRequire(__filename);
const { loadOptions, lookupFiles } = load("mocha/lib/cli") as {
  loadOptions: (args: string[]) => { _: string[]; grep?: string; fgrep?: string };
  lookupFiles: (path: string, extensions: string[], recursive: boolean) => string | string[];
};

runCommand(async () => {
  const [name = "", ...args] = process.argv.slice(2);
  const suite = SUITES[name];
  if (!suite) throw new Error(`There is no suite "${name}".`);

  const { _: paths, grep, fgrep } = loadOptions(args);
  // Paths are relative to the folder where npm was run. Mocha only warns of a mistyped one, so we look them up here.
  const named = paths.flatMap((path) => lookupFiles(resolve(process.env.INIT_CWD ?? ".", path), ["test.ts"], true));
  const files = paths.length > 0 ? named : filesOf(suite);
  if (files.length === 0) throw new Error(`There is no test file in ${paths.join(" or ")}.`);

  // Tests that are chosen by path or title run in one process, and programs are built only when a test asks for one.
  const isWhole = paths.length === 0 && (grep ?? fgrep) === undefined;
  if (isWhole) for (const get of suite.programs) await get();
  const mode = isWhole ? ["--parallel", "--jobs", String(suite.workers)] : ["--fail-zero"];

  // Every Node process that a test starts would take 70 ms to parse these CAs, and only npm needs them.
  if (!files.some(mayUseRegistry)) delete process.env.NODE_EXTRA_CA_CERTS;

  const flags = args.filter((arg, index) => !paths.includes(arg) || /^(-[gf]|--f?grep)$/.test(args[index - 1] ?? ""));
  const shared = sharedFolder();
  const mocha = spawn(process.execPath, [load.resolve("mocha/bin/mocha.js"), ...files, ...mode, ...flags], {
    // `tests/support/hooks.ts` reads TEST_SUITE, and drops the tests that belong to another suite.
    env: { ...suite.variables, ...process.env, TEST_SUITE: isWhole ? name : undefined, TEST_SHARED_FOLDER: shared },
    stdio: "inherit",
  });
  // A signal would otherwise end this process at once, and leave the shared folder behind.
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.once(signal, () => mocha.kill(signal));
  const [code] = (await once(mocha, "exit")) as [number | null];
  process.exitCode = code ?? 1;
});
