import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/cli/cache";

export const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];

export function page(name) {
  return readFileSync(join(ROOT, name), "utf8");
}

export function samplesIn(text) {
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code]) => ({ language, code }));
}

/** The arguments of each `pulumi` command that `docs/errors.md` gives under a heading, made unattended. */
export function recoveryCommands(heading) {
  const [{ code }] = samplesIn(page("docs/errors.md").split(`### ${heading}`)[1]);
  return code
    .trim()
    .split("\n")
    .map((line) => [...line.replaceAll("'", "").split(" ").slice(1), "--yes"]);
}
