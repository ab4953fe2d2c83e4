import assert from "node:assert/strict";
import fc from "fast-check";
import { printable } from "../../provider/redaction";

const TOKEN = "q3+Zk/8Lw0Xb+7TfR/m2Yg==";
const base64url = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const JWT = `${base64url({ alg: "RS256" })}.${base64url({ sub: "job", aud: "tpp" })}.Zk9_x-8Lw0XbQ7TfRm2YgUv41pHs`;
const SECRETS = [
  TOKEN,
  JWT,
  'Tr0ub"4/dör &<x>',
  "correct horse+battery",
  "hunter2",
  "!@#$%^&*()",
  "пароль密码🔑",
  "Grüße",
  String.raw`a\n%41&amp;"z\\`,
];

const hex = (number, width) => number.toString(16).padStart(width, "0");
const eachByte = (write) => (text) => [...Buffer.from(text)].map(write).join("");
const eachSymbol = (write) => (text) => text.replace(/[^a-z\d]/giu, write);
const eachUnit = (write) => (text) => text.replace(/[^]/g, (unit) => write(hex(unit.charCodeAt(0), 4)));
const NAMES = { "&": "amp", "<": "lt", ">": "gt", '"': "quot", "+": "plus", "/": "sol", "=": "equals", "!": "excl" };

const ESCAPINGS: Record<string, (text: string) => string> = {
  "no encoding": (text) => text,
  "percent-encoding": encodeURIComponent,
  "percent-encoding in lower case": (text) => encodeURIComponent(text).replace(/%../g, (it) => it.toLowerCase()),
  "percent-encoding of some characters": encodeURI,
  "percent-encoding of every byte": eachByte((byte) => `%${hex(byte, 2)}`),
  "form encoding": (text) => new URLSearchParams({ a: text }).toString().slice(2),
  "IIS's %u escapes": eachUnit((digits) => `%u${digits}`),
  "named HTML entities": eachSymbol((symbol) => (NAMES[symbol] ? `&${NAMES[symbol]};` : symbol)),
  "decimal HTML entities": eachSymbol((symbol) => `&#${symbol.codePointAt(0)};`),
  "hex HTML entities": eachSymbol((symbol) => `&#X${hex(symbol.codePointAt(0), 4).toUpperCase()};`),
  JSON: (text) => JSON.stringify(text).slice(1, -1).replaceAll("/", "\\/"),
  "\\u escapes": eachUnit((digits) => `\\u${digits}`),
  "\\x escapes": eachByte((byte) => `\\x${hex(byte, 2)}`),
};

const BINARY_ENCODINGS: Record<string, (text: string) => string> = {
  base64: (text) => Buffer.from(text).toString("base64"),
  base64url: (text) => Buffer.from(text).toString("base64url"),
  "base64 in lines": (text) => Buffer.from(text).toString("base64").replace(/.{10}/g, "$&\r\n"),
  "percent-encoded base64": (text) => encodeURIComponent(Buffer.from(text).toString("base64")),
  "base64 of UTF-16": (text) => Buffer.from(text, "utf16le").toString("base64"),
  hex: (text) => Buffer.from(text).toString("hex"),
  "hex with dashes": (text) =>
    Buffer.from(text)
      .toString("hex")
      .toUpperCase()
      .replace(/..(?!$)/g, "$&-"),
};

function assertRedacted(echo, secret) {
  assert.equal(printable(`Bad [ ${echo} ] here`, [secret]), "Bad [ [redacted] ] here", `${secret} as ${echo}`);
}

describe("printable", () => {
  for (const [name, escape] of Object.entries(ESCAPINGS)) {
    it(`redacts a secret in ${name}, also inside any other escaping`, () => {
      for (const secret of SECRETS)
        for (const outer of Object.values(ESCAPINGS)) assertRedacted(outer(escape(secret)), secret);
    });
  }

  for (const [name, change] of Object.entries<(text: string) => string>({
    "in upper case": (text) => text.toUpperCase(),
    "in lower case and percent-encoded": (text) => encodeURIComponent(text.toLowerCase()),
    "with line breaks inside": (text) => [...text].join("\r\n "),
    "with HTML's line breaks inside": (text) => [...text].join("<br />"),
    "whose + was read as a space": (text) => text.replaceAll("+", " "),
    "whose UTF-8 was read as Latin-1": (text) => Buffer.from(text).toString("latin1"),
    "with HTML's names for the letters beyond ASCII": (text) => text.replace(/[^ -~]/gu, "&ouml;"),
  })) {
    it(`redacts a secret ${name}`, () => {
      for (const secret of SECRETS) assertRedacted(change(secret), secret);
    });
  }

  for (const [name, encode] of Object.entries(BINARY_ENCODINGS)) {
    it(`redacts ${name} of a text that contains a secret, at any alignment`, () => {
      for (const secret of SECRETS) {
        if (name.includes("UTF-16") && /[^ -\xff]/.test(secret)) continue;
        assertRedacted(encode(secret), secret);
        for (const padding of ["", " ", "  "]) {
          for (const text of [`Bearer ${secret}`, ` ${JSON.stringify({ password: secret })}`]) {
            const echo = encode(padding + text);
            const shown = printable(`Bad [ ${echo} ] here`, [secret]);
            // The lines before and after the secret may remain.
            if (name.includes("lines")) assert.match(shown, /^Bad \[ (\S+ ){0,2}\[redacted\]( \S{1,6})? \] here$/);
            else assertRedacted(echo, secret);
          }
        }
      }
    });
  }

  it("redacts a piece of a secret that the page cut short", () => {
    for (const secret of [TOKEN, JWT, "correct-horse-battery"])
      for (const piece of [secret.slice(0, 10), secret.slice(5, 16), secret.slice(-10)])
        for (const escape of Object.values(ESCAPINGS)) assertRedacted(escape(piece), secret);
    assertRedacted("correcthorse", "correcthorsebattery");
    assert.equal(printable("Bad sunflowe...", ["sunflowers"]), "Bad [redacted]...");
  });

  it("redacts a password of one or two characters, in the base64 of a request too", () => {
    for (const secret of ["§", "z9"]) {
      assertRedacted(secret, secret);
      assertRedacted(BINARY_ENCODINGS.base64(secret), secret);
      assertRedacted(BINARY_ENCODINGS.hex(JSON.stringify({ password: secret })), secret);
    }
  });

  it("redacts a token or a JWT that it was not told about", () => {
    for (const echo of [TOKEN, encodeURIComponent(TOKEN), JWT]) assertRedacted(echo, "");
  });

  it("redacts any password under any two escapings", () => {
    const escaping = fc.constantFrom(...Object.values(ESCAPINGS));
    const unit = fc.constantFrom(..."aF09 +%&;#\\\"'/<>=uxnä€🔑", "%2", "&lt;", "\\u");
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1 }), escaping, escaping, (middle, inner, outer) =>
        assertRedacted(outer(inner(`Q${middle}Z`)), `Q${middle}Z`),
      ),
      { seed: 1, numRuns: 500 },
    );
  });

  it("leaves ordinary text as it is", () => {
    for (const text of [
      "The requested URL was rejected. Your support ID is: 4711081542",
      "X-Request-Id: 3f2b8c1e-9d4a-4e7b-a1c6-5f0e2d7b9a34, CF-Ray: 8a1b2c3d4e5f6a7b-FRA",
      "Username/password combination not valid",
      String.raw`100% of /a%20b?c=d&amp;e <b>failed</b> for CORP\tom at Zürich`,
    ])
      assert.equal(printable(text, [...SECRETS, "password123", "wrong-password", ""]), text);
  });

  it("redacts before it truncates, wherever in a long page the secret is", () => {
    const echo = ESCAPINGS["\\u escapes"](TOKEN);
    assert.equal(printable(`${".".repeat(195)}${echo}${".".repeat(9000)}`, [TOKEN]), `${".".repeat(195)}[reda...`);
    assert.equal(printable(`${echo.repeat(1000)}: denied`, [TOKEN]), "[redacted]: denied");
    assert.ok(printable(`${"word ".repeat(5000)}${echo}`, [TOKEN], Infinity).endsWith("word [redacted]"));
  });

  const pageOf = (unit, size = 2 ** 20) => unit.repeat(size / unit.length);
  const UNITS = ["a", "%", "%25", "\\", "&amp;", "&#", "<b", "eyJ", "0 ", "\x1b[1", "<p>Access is denied.</p>\n"];
  function assertQuick(page, longest, seconds) {
    const start = process.cpuUsage();
    printable(page, SECRETS, longest);
    // Time that grew with the square of the length would be many times this limit.
    assert.ok(process.cpuUsage(start).user < seconds * 1e6, JSON.stringify(page.slice(0, 20)));
  }

  it("is quick to print the start of a page of 1 MiB", () => {
    for (const unit of UNITS.filter((it) => it !== "eyJ")) assertQuick(pageOf(unit), 200, 1);
  });

  it("takes linear time to search all of a page of 128 KiB", () => {
    for (const unit of [...UNITS, TOKEN, BINARY_ENCODINGS.base64(TOKEN)])
      assertQuick(pageOf(unit, 2 ** 17), Infinity, 1.25);
  });
});
