import assert from "node:assert/strict";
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

/** Each heading of a page, with the text that follows it up to the next heading. */
export function sectionsOf(name) {
  const sections = page(name).matchAll(/^#+ (.*)\n([^]*?)(?=^#+ |$(?![^]))/gm);
  return [...sections].map(([, heading, text]) => ({ heading, text }));
}

function sectionOf(name, heading) {
  const section = sectionsOf(name).find((it) => it.heading === heading);
  assert.ok(section, `${name} has no heading "${heading}"`);
  return section.text;
}

/** The code of each sample under a heading. `tests/manual.test.ts` looks for these calls. */
export const samplesUnder = (name, heading) => samplesIn(sectionOf(name, heading)).map(({ code }) => code);

/** The cells of each row of the table under a heading. */
export function rowsUnder(name, heading) {
  return sectionOf(name, heading)
    .match(/^\| .*/gm)
    .slice(1)
    .map((row) => row.split("|").slice(1, -1));
}

/**
 * Reads the troubleshooting section whose heading has these words. `wayOut` holds the commands of its shell sample, and
 * `works` those of its paragraph on avoiding the problem. `tests/manual.test.ts` looks for these calls.
 */
export function recovery(symptom) {
  const matching = sectionsOf("docs/troubleshooting.md").filter(({ heading }) => heading.includes(symptom));
  assert.equal(matching.length, 1, `exactly one heading should say "${symptom}"`);
  const [{ heading, text }] = matching;
  const samples = samplesIn(text).map(({ code }) => code);
  const avoiding = /^To avoid this(.+\n)+/m.exec(text)?.[0] ?? "";
  const [works, wayOut] = [avoiding.match(/(?<=`)pulumi [^`]*/g), samples[0]?.match(/^pulumi .*/gm)];
  return { heading, samples, works: (works ?? []).map(unattended), wayOut: (wayOut ?? []).map(unattended) };
}

/** Takes out what differs from run to run: addresses, random suffixes, numbers, and the width of columns. */
function withoutDetails(text) {
  return text
    .replace(/\b(\w+\.example\.com|localhost|\d+(\.\d+){3})(:\d+)?/g, "ADDRESS")
    .replace(/-[\da-f]{8}\b/g, "-SUFFIX")
    .replace(/\d+(\.\d+)?/g, "0")
    .replace(/\s+/g, " ");
}

/** Checks that a command really printed what the manual shows. The manual may leave lines out, and wrap long ones. */
export function assertShows(output, sample) {
  const real = withoutDetails(output);
  const missing = sample.split("\n").filter((line) => !real.includes(withoutDetails(line).trim()));
  assert.ok(missing.length === 0, `The manual shows:\n${missing.join("\n")}\n\nThe command printed:\n${output}`);
}

/** What the steps of a GitHub Actions job run, as one script. Each has a shell of its own, which `exec` ends. */
export function stepsOf(job) {
  return [...job.matchAll(/^( *)(?:- | {2})run: (?:\|\n((?:\1 {3}.*\n)+)|(.*))/gm)]
    .map(([, , block, line]) => `(\n${block ?? line}\n)`)
    .join("\n");
}
