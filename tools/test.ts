// `npm test` and its kin. The first argument names a suite, and the rest are mocha's.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { runCommand } from "./command";
import { filesOf, SUITES } from "./suites";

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
  // npm runs a script in the checkout, wherever the command was typed. Mocha alone would pass over a mistyped path.
  const named = paths.flatMap((path) => lookupFiles(resolve(process.env.INIT_CWD ?? ".", path), ["test.ts"], true));
  const files = paths.length > 0 ? named : filesOf(suite);
  if (files.length === 0) throw new Error(`There is no test file in ${paths.join(" or ")}.`);

  // A chosen few run in one process, and get a program only when they ask for it.
  const isWhole = paths.length === 0 && (grep ?? fgrep) === undefined;
  if (isWhole) for (const get of suite.programs) await get();
  const mode = isWhole ? ["--parallel", "--jobs", "2"] : ["--fail-zero"];

  const flags = args.filter((arg, index) => !paths.includes(arg) || /^(-[gf]|--f?grep)$/.test(args[index - 1] ?? ""));
  const mocha = spawn(process.execPath, [load.resolve("mocha/bin/mocha.js"), ...files, ...mode, ...flags], {
    env: { ...suite.variables, ...process.env },
    stdio: "inherit",
  });
  process.once("SIGTERM", () => mocha.kill());
  const [code] = (await once(mocha, "exit")) as [number | null];
  process.exitCode = code ?? 1;
});
