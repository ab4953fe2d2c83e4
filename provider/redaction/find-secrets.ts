// Finds secrets in a page that echoes our request, however the page has encoded them. Rather than list every encoded
// form of a secret, it decodes the text layer by layer, searches each layer, and maps the matches back to the text.
import { ESCAPINGS, type Escaping } from "./escapes";

/** One byte for each UTF-16 code unit of a text, which is 1 where the text is secret. Undefined means nowhere. */
type Mask = Uint8Array | undefined;
type Search = (text: string) => Mask;

/** Matches 128-bit base64 tokens and JWTs, to catch secrets that the caller did not list. */
const LOOKS_SECRET = /[A-Za-z0-9+/]{22}==|eyJ[\w.-]{20,}/g;
const WHITESPACE = /[\s\p{Cc}\p{Cf}]+/gu;
const NOT_ALPHANUMERIC = /[^A-Za-z0-9]+/g;
const BASE64_OR_HEX_RUN = /[\w+/-]+(?: ?=)*/g;
const ONE_WORD = /^(?:[A-Z]?[a-z]+|[A-Z]+)$/;

const MAX_ESCAPE_LAYERS = 3;
/** A piece of a secret counts from this length. A shorter one would too often match ordinary text. */
const MIN_PIECE = 8;
/** A word with no "..." after it has to be longer, or the password `password123` would hide the word "password". */
const MIN_WORD_PIECE = 12;
/** Ordinary text decodes to noise as base64 or hex, and a secret that is shorter than this would match by chance. */
const MIN_LENGTH_IN_NOISE = 3;

/** Returns a function that marks where a text has any of the secrets, or a long piece of one. */
export function secretFinder(secrets: readonly string[]): Search {
  const forms = [...new Set(secrets.flatMap(formsOf))];
  // The second search ignores punctuation and letters beyond ASCII, which servers often drop or replace.
  const literal = searchIgnoring(WHITESPACE, forms);
  const loose = searchIgnoring(NOT_ALPHANUMERIC, forms);
  const inText: Search = (text) => union([literal(text, 1), loose(text, MIN_WORD_PIECE), markShapes(text)]);
  const inBytes: Search = (text) => literal(text, MIN_LENGTH_IN_NOISE);
  const inEncodedRuns: Search = (text) => searchBase64AndHex(text, (bytes) => searchUnescaping(bytes, inBytes, 1));
  return (text) => {
    const inPlain = searchUnescaping(text, inText, MAX_ESCAPE_LAYERS);
    return forms.length > 0 ? union([inPlain, searchFullyUnescaped(text, inEncodedRuns, MAX_ESCAPE_LAYERS)]) : inPlain;
  };
}

/** The secret, and the changed copies of it that decoding the text cannot turn back into the original. */
function formsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const forms = [
    secret.toUpperCase(),
    secret.toLowerCase(),
    // Form encoding writes a space as `+`, and so a server may also read a `+` as a space.
    secret.replaceAll(" ", "+"),
    secret.replaceAll("+", " "),
    // Node reads a reason phrase as Latin-1, and so do we with bytes from base64 or hex.
    bytes.toString("latin1"),
    // We read every body as UTF-8, which garbles a page in Latin-1 or UTF-16 but may leave the secret legible.
    ...[Buffer.from(secret, "latin1"), Buffer.from(secret, "utf16le"), Buffer.from(secret, "utf16le").swap16()].map(
      String,
    ),
    // HTML has names for many characters beyond ASCII, all of which we decode to U+FFFD.
    secret.replace(/[^ -~\s]/gu, "\uFFFD"),
    // A partial encoding may leave a `%41` in the secret as it is, and decoding the text then decodes that too.
    ...ESCAPINGS.map(({ pattern, decode }) => secret.replace(pattern, decode)),
  ];
  if (secret !== "" && secret.length < MIN_LENGTH_IN_NOISE) {
    forms.push(bytes.toString("base64"), `"${bytes.toString("latin1")}"`);
  }
  // A form that has lost most of the secret would match ordinary text.
  return [secret, ...forms.filter((form) => form.trim().length > secret.length / 2)].filter(Boolean);
}

/** Builds a search that ignores letter case and whatever `ignored` matches. It skips forms under `minLength`. */
function searchIgnoring(ignored: RegExp, forms: readonly string[]): (text: string, minLength: number) => Mask {
  // No regular expression is built from a secret, because one that is too large fails with an error that quotes it.
  const needles = [...new Set(forms.map((form) => foldCase(form.replace(ignored, ""))))];
  const pieces = new Set(needles.flatMap(piecesOf));
  return (text, minLength) => {
    const short = needles.filter(({ length }) => length >= minLength && length < MIN_WORD_PIECE);
    return searchDecoded(text, removing(ignored), (rest) => markMatches(rest, short, pieces));
  };
}

/** Every substring of `MIN_PIECE` characters. */
function piecesOf(text: string): string[] {
  return Array.from({ length: text.length - MIN_PIECE + 1 }, (_, at) => text.slice(at, at + MIN_PIECE));
}

/** Converts to lower case without changing the length, and without the special form of a final Greek sigma. */
function foldCase(text: string): string {
  return text.replaceAll("İ", "i").toLowerCase().replaceAll("ς", "σ");
}

/** Marks each of `needles`, and each run of overlapping `pieces` that is long enough to count. */
function markMatches(original: string, needles: readonly string[], pieces: ReadonlySet<string>): Mask {
  const text = foldCase(original);
  let mask: Mask;
  for (const needle of needles) {
    for (let at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + 1)) {
      (mask ??= new Uint8Array(text.length)).fill(1, at, at + needle.length);
    }
  }
  for (let at = 0; at < text.length; at++) {
    const start = at;
    while (pieces.has(text.slice(at, at + MIN_PIECE))) at++;
    if (at === start) continue;
    const run = original.slice(start, at - 1 + MIN_PIECE);
    const isCutShort = ["...", "…"].some((ellipsis) => text.startsWith(ellipsis, start + run.length));
    if (run.length < MIN_WORD_PIECE && ONE_WORD.test(run) && !isCutShort) continue;
    (mask ??= new Uint8Array(text.length)).fill(1, start, start + run.length);
  }
  return mask;
}

function markShapes(text: string): Mask {
  let mask: Mask;
  for (const { 0: match, index } of text.matchAll(LOOKS_SECRET)) {
    (mask ??= new Uint8Array(text.length)).fill(1, index, index + match.length);
  }
  return mask;
}

/**
 * Searches the text, and everything that it becomes when up to `layers` escapings are undone. Every order is tried,
 * because undoing them in the wrong one would garble a secret that has characters such as `%`, `&` or a backslash.
 */
function searchUnescaping(text: string, search: Search, layers: number): Mask {
  // Most orders lead to the same text, which is searched only once.
  const results = new Map<string, Mask>();
  const visit = (current: string, layersLeft: number): Mask => {
    if (!results.has(current)) results.set(current, search(current));
    const present = layersLeft > 0 ? ESCAPINGS.filter(({ pattern }) => current.search(pattern) >= 0) : [];
    const deeper = present.map((it) => searchDecoded(current, it, (decoded) => visit(decoded, layersLeft - 1)));
    return union([results.get(current), ...deeper]);
  };
  return visit(text, layers);
}

/** Searches the text once, with all its escapes undone. For base64 and hex, the order makes no difference. */
function searchFullyUnescaped(text: string, search: Search, layers: number): Mask {
  const steps = Array.from({ length: layers }, () => ESCAPINGS).flat();
  return steps.reduce<Search>((next, step) => (current) => searchDecoded(current, step, next), search)(text);
}

/** Searches the text decoded as base64 and as hex, from every alignment, since we cannot tell where the data starts. */
function searchBase64AndHex(text: string, search: Search): Mask {
  const searchAs = (encoding: "base64" | "hex", digits: string, skip: number): Mask => {
    const digitsPerByte = encoding === "hex" ? 2 : 4 / 3;
    const found = search(Buffer.from(digits.slice(skip), encoding).toString("latin1"));
    return found && new Uint8Array(digits.length).map((_, at) => found[Math.floor((at - skip) / digitsPerByte)] ?? 0);
  };
  const asBase64: Search = (digits) => union([0, 1, 2, 3].map((skip) => searchAs("base64", digits, skip)));
  const asHex: Search = (digits) => union([0, 1].map((skip) => searchAs("hex", digits, skip)));
  const mask = union([
    searchDecoded(text, removing(/[^\w+/-]+/g), asBase64),
    searchDecoded(text, removing(/0x|[^\da-f]+/gi), asHex),
  ]);
  if (!mask) return undefined;
  // Hide the whole run, because the digits beside a match may still encode the ends of the secret.
  for (const { 0: run, index } of text.matchAll(BASE64_OR_HEX_RUN)) {
    if (mask.subarray(index, index + run.length).includes(1)) mask.fill(1, index, index + run.length);
  }
  return mask;
}

function removing(pattern: RegExp): Escaping {
  return { pattern, decode: () => "" };
}

/** Searches the text with each match of `pattern` decoded, and returns the mask for the original text. */
function searchDecoded(text: string, { pattern, decode }: Escaping, search: Search): Mask {
  const found = search(text.replace(pattern, decode));
  if (!found) return undefined;
  const mask = new Uint8Array(text.length);
  let [inText, inFound] = [0, 0];
  for (const { 0: match, index } of text.matchAll(pattern)) {
    while (inText < index) mask[inText++] = found[inFound++] ?? 0;
    const { length } = decode(match);
    // Text that was removed is secret if the characters on both sides of it are.
    const isSecret = length > 0 ? found[inFound] || found[inFound + length - 1] : found[inFound - 1] && found[inFound];
    inText += match.length;
    inFound += length;
    if (isSecret) mask.fill(1, index, inText);
  }
  mask.set(found.subarray(inFound), inText);
  return mask;
}

function union(masks: readonly Mask[]): Mask {
  return masks.reduce((all, mask) => (all && mask ? all.map((bit, at) => bit | (mask[at] ?? 0)) : (all ?? mask)));
}
