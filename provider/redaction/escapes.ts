// The ways in which a page may escape the text that it echoes, and how to undo each of them.

export interface Escaping {
  /** Matches one escape. */
  readonly pattern: RegExp;
  readonly decode: (escape: string) => string;
}

/** HTML's names for ASCII characters, in lower case. Any other name decodes to U+FFFD. */
const ENTITIES = new Map(
  [
    ...String.raw`excl=! quot=" num=# dollar=$ percnt=% amp=& apos=' lpar=( rpar=) ast=* midast=* plus=+ comma=,
      period=. sol=/ colon=: semi=; lt=< equals== gt=> quest=? commat=@ lsqb=[ lbrack=[ bsol=\ rsqb=] rbrack=] hat=^
      lowbar=_ underbar=_ lcub={ lbrace={ verbar=| vert=| rcub=} rbrace=} hyphen=- dash=- tilde=~`.split(/\s+/),
    ...["grave=`", "nbsp= ", "tab= ", "newline= "],
  ].map((entry) => [entry.slice(0, -2), entry.slice(-1)]),
);

export const ESCAPINGS: readonly Escaping[] = [
  // URLs: `%2B`, `%C3%A4`, or the `%u00E4` of IIS.
  { pattern: new RegExp(String.raw`${escapedBytes("%")}|%u[\da-f]{4}`, "gi"), decode: decodeHex },
  // JSON and JavaScript: `\xc3\xa4`, `\u00e4`, `\u{e4}`, `\n`, or a backslash before punctuation.
  {
    pattern: new RegExp(String.raw`${escapedBytes("\\\\x")}|\\u[\da-f]{4}|\\u\{[\da-f]{1,6}\}|\\[bfnrtv\W]`, "gi"),
    decode: (escape) => (escape.length > 2 ? decodeHex(escape) : escape.slice(1).replace(/\w/, " ")),
  },
  // HTML entities: `&#x2B;`, `&#43;` or `&plus;`.
  { pattern: /&#x[\da-f]{1,8};?|&#\d{1,8};?|&[a-z][a-z\d]{1,30};/gi, decode: decodeEntity },
  // HTML tags such as `<br>` and `<wbr>`, which a page may put inside a long word.
  { pattern: /<\/?[a-z]{1,10} ?\/?>/gi, decode: () => " " },
];

/** Returns a pattern for the escaped bytes of one UTF-8 character, or else for a single byte. */
function escapedBytes(prefix: string): string {
  const next = String.raw`(?:${prefix}[89ab][\da-f])`;
  return String.raw`${prefix}(?:[cd][\da-f]${next}|e[\da-f]${next}{2}|f[0-4]${next}{3}|[\da-f]{2})`;
}

function decodeHex(escape: string): string {
  const digits = escape.replace(/[^\da-f]/gi, "");
  const isUtf8 = digits.length > 2 && !/u/i.test(escape);
  return isUtf8 ? Buffer.from(digits, "hex").toString() : fromCodePoint(parseInt(digits, 16));
}

function decodeEntity(entity: string): string {
  const name = entity.toLowerCase().replace(/[&;]/g, "");
  if (!name.startsWith("#")) return ENTITIES.get(name) ?? "\uFFFD";
  return fromCodePoint(name.startsWith("#x") ? parseInt(name.slice(2), 16) : Number(name.slice(1)));
}

function fromCodePoint(codePoint: number): string {
  return codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : "\uFFFD";
}
