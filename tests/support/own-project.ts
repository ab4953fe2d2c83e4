// A project as a reader of the manual has it: a folder of its own, a program in it, and a shell.
import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { needs } from "./cleanup";
import { scratchFolder } from "./files";
import { engineUnder } from "./hosts";
import { write } from "./projects";

export const ONE_TOKEN = {
  "dynamic provider": `import { VenafiAccessToken } from "pulumi-venafi-token";\nexport const venafi = new VenafiAccessToken("ci").connection;`,
  plugin: "resources:\n  ci:\n    type: venafi-token:VenafiAccessToken\noutputs:\n  venafi: ${ci.connection}\n",
};

/** A stack in a new folder that has our command. For the dynamic provider, the checkout is linked into it as a package. */
export async function projectIn({ workspace }, host, program) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  const command = `#!/bin/sh\nexec node '${join(ROOT, "dist/cli/index.js")}' "$@"\n`;
  writeFileSync(join(folder, "node_modules/.bin/pulumi-venafi-token"), command, { mode: 0o755 });
  if (host === "dynamic provider") {
    symlinkSync(ROOT, join(folder, "node_modules/pulumi-venafi-token"));
    for (const name of ["@pulumi", "@types", "typescript", "ts-node"])
      symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
    write(folder, {
      "package.json": { private: true },
      "tsconfig.json": { compilerOptions: { module: "commonjs", moduleResolution: "node", target: "es2022" } },
    });
  }
  const rewrite = (text, settings = "") =>
    write(folder, {
      "Pulumi.yaml": `name: own\n${settings}runtime: ${host === "dynamic provider" ? "nodejs\nmain: index.ts" : `yaml\n${text}`}\n`,
      ...(host === "dynamic provider" && { "index.ts": text }),
    });
  rewrite(program);
  const stack = await workspace.stack(folder);
  return Object.assign(stack, { rewrite, token: async () => (await stack.outputs()).venafi["accessToken"] });
}

export async function ownProject(host, program = ONE_TOKEN[host], options = {}) {
  const world = await engineUnder(host, options);
  return { ...world, stack: await projectIn(world, host, program) };
}

/** Pastes lines into a shell in the stack's folder, with that stack selected, and answers yes to Pulumi. */
export async function paste({ workspace }, stack, lines, { env = {}, input = "", exits = 0 } = {}) {
  assert.doesNotMatch(lines, /example\.com/, "a sample may reach only the sandbox");
  // Pulumi refuses a yes where it has nothing to ask.
  const PULUMI_SKIP_CONFIRMATIONS = String(!lines.includes("--preview-only"));
  const PATH = workspace.pathWithCli();
  const all = { ...workspace.env, PATH, PULUMI_STACK: stack.name, PULUMI_SKIP_CONFIRMATIONS, ...env };
  const { code, output } = await new Promise<any>((resolve) => {
    const options = { cwd: stack.folder, env: all };
    const shell = execFile("bash", ["-eo", "pipefail", "-c", lines], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr }),
    );
    shell.stdin.on("error", () => undefined).end(input);
  });
  assert.equal(code, exits, output);
  return output;
}

export function needsShellTools(test) {
  for (const name of ["curl", "jq"]) needs(test, spawnSync(name, ["--version"]).status === 0, name);
}
