import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";

export const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];

export function page(name) {
  return readFileSync(join(ROOT, name), "utf8");
}

/** The fenced blocks of a text. One is `untested` if an HTML comment on the line before it says so. */
export function samplesIn(text) {
  const blocks = text.matchAll(/^(<!-- Not run by a test\b.*-->\n)?```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].map(([, mark, language, code]) => ({ language, code, untested: mark !== undefined }));
}

/** Every shell sample of the manual, and every command that it gives in the middle of a sentence. */
export function shellCommands() {
  const found = PAGES.flatMap((name) => {
    const blocks = samplesIn(page(name)).filter(({ language }) => language === "sh");
    const spans =
      page(name)
        .replace(/^```[^]*?^```$/gm, "")
        .match(/`[^`]+`/g) ?? [];
    const inline = spans.map((span) => span.slice(1, -1).replace(/\s+/g, " "));
    return [
      ...blocks.map(({ code }) => code),
      ...inline.filter((it) => /^(pulumi|npm|npx|kubectl|terraform) /.test(it)),
    ];
  });
  return [...new Set(found)];
}

/** The arguments of a `pulumi` command in the manual, made unattended. */
export const unattended = (command) => [...command.replaceAll("'", "").split(" ").slice(1), "--yes"];

/** The text from a heading to the next. */
const sectionOf = (name, heading) => `\n${page(name)}`.split(new RegExp(`\\n#+ ${heading}\\n`))[1].split(/^##+ /m)[0];

/** The code of each sample under a heading. `tests/manual.test.ts` looks for these calls. */
export const samplesUnder = (name, heading) => samplesIn(sectionOf(name, heading)).map(({ code }) => code);

/** The cells of each row of the table under a heading. */
export function rowsUnder(name, heading) {
  return sectionOf(name, heading)
    .match(/^\| .*/gm)
    .slice(1)
    .map((row) => row.split("|").slice(1, -1));
}

/** The commands in the row of the table of stuck stacks that starts with these words. */
export function recovery(situation) {
  const [, ...cells] = rowsUnder("docs/recovery.md", "Stuck stacks").find(([first]) =>
    first.trim().startsWith(situation),
  );
  const [works, wayOut] = cells.map((cell) => (cell.match(/(?<=`)pulumi [^`]*/g) ?? []).map(unattended));
  return { works, wayOut };
}

/** What the steps of a GitHub Actions job run, as one script. Each has a shell of its own, which `exec` ends. */
export function stepsOf(job) {
  return [...job.matchAll(/^( *)(?:- | {2})run: (?:\|\n((?:\1 {3}.*\n)+)|(.*))/gm)]
    .map(([, , block, line]) => `(\n${block ?? line}\n)`)
    .join("\n");
}
