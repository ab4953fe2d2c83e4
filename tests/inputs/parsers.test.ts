import assert from "node:assert/strict";
import fc from "fast-check";
import { printable } from "../../provider/redaction";
import { parseDuration, parseRefreshWindow } from "../../provider/inputs/duration";
import { parseTrustBundle } from "../../provider/inputs/files";
import { InputError } from "../../provider/inputs/input-error";
import { parseScope, scopeNotGranted } from "../../provider/inputs/scope";
import { parseUrl } from "../../provider/inputs/url";
import { accountOf } from "../../provider/inputs/username";

const holds = (property) => fc.assert(property, { seed: 1, numRuns: 1000 });
const space = fc.constantFrom("", " ", "\n", "\t ");
const anyCase = (text: string) => fc.mixedCase(fc.constant(text));
const noise = (...pieces: string[]) =>
  fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: "binary", maxLength: 2 })))
    .map((parts) => parts.join(""));

/**
 * Whatever the text, the parser refuses it as a mistake or gives a value that `then` accepts.
 * @returns how many of the 1,000 texts it parsed
 */
function parsesOrRefuses(parse, texts, then) {
  let parsed = 0;
  holds(
    fc.property(texts, (text) => {
      let value;
      try {
        value = parse(text);
      } catch (error) {
        return error instanceof InputError;
      }
      parsed++;
      return then(value, text);
    }),
  );
  return parsed;
}

describe("the URL parser", () => {
  it("reduces every spelling of a server to the same address", () => {
    const prefix = fc
      .array(fc.stringMatching(/^x[A-Za-z0-9-]{0,6}$/), { maxLength: 2 })
      .map((parts) => parts.map((part) => `/${part}`).join(""));
    const host = fc.stringMatching(/^t[a-z0-9]{0,8}(\.[a-z]{2,6}){0,2}$/).chain(anyCase);
    const tail = fc
      .constantFrom("", "/", "//", "/vedsdk", "/vedsdk/", "/vedauth/authorize/token", "/?a=b")
      .chain(anyCase);
    holds(
      fc.property(
        fc.constantFrom("", "https://").chain(anyCase),
        host,
        fc.constantFrom("", ":443", ":8443"),
        prefix,
        tail,
        space,
        (scheme, name, port, path, end, pad) => {
          assert.equal(
            parseUrl(pad + scheme + name + port + path + end + pad),
            `https://${name.toLowerCase()}${port === ":443" ? "" : port}${path}`,
          );
        },
      ),
    );
  });

  it("gives only HTTPS addresses without credentials, which it leaves as they are", () => {
    parsesOrRefuses(
      parseUrl,
      noise("https://", "http://", "tpp", ":", "@", "/", "vedsdk", "..", "8"),
      (url) => url.startsWith("https://") && !new URL(url).username && parseUrl(url) === url,
    );
  });
});

describe("the scope parser", () => {
  const rights = fc.uniqueArray(
    fc
      .tuple(fc.constantFrom("admin", "certificate", "ssh", "future"), fc.constantFrom("admin", "manage", "revoke"))
      .map((pair) => pair.join(":")),
    { minLength: 1 },
  );
  const rightsIn = (scope) =>
    scope.split(";").flatMap((entry) =>
      entry
        .split(/[:,]/)
        .slice(1)
        .map((privilege) => `${entry.split(":")[0]}:${privilege}`),
    );

  it("keeps exactly the rights, whatever their case, order, spaces and repeats", () => {
    holds(
      fc.property(rights, space, (list, pad) => {
        const messy = [...list, ...list]
          .reverse()
          .map((right) => pad + right.toUpperCase().replace(":", `${pad}:${pad}`) + ";");
        assert.equal(parseScope(messy.join("")), parseScope(list.join(";")));
        assert.deepEqual(rightsIn(parseScope(messy.join(""))).sort(), [...list].sort());
      }),
    );
  });

  it("finds exactly the rights that were not granted", () => {
    holds(
      fc.property(rights, rights, (asked, granted) => {
        const missing = rightsIn(scopeNotGranted(asked.join(";"), granted.join(";")));
        assert.deepEqual(missing.sort(), asked.filter((right) => !granted.includes(right)).sort());
      }),
    );
  });

  it("leaves its own results as they are", () => {
    parsesOrRefuses(parseScope, noise("ssh", "manage", ":", ";", ",", " "), (scope) => parseScope(scope) === scope);
  });
});

describe("the duration parser", () => {
  it("adds up its parts", () => {
    holds(
      fc.property(fc.nat(999), fc.nat(99), fc.nat(99), fc.nat(99), space, (d, h, m, s, pad) => {
        assert.equal(parseDuration(`${pad}${d}d${pad}${h}${pad}h${m}m${s}s${pad}`), ((d * 24 + h) * 60 + m) * 60 + s);
      }),
    );
  });

  it("reads weeks and ISO 8601", () => {
    for (const [text, hours] of Object.entries({
      "2w": 336,
      "1 week 2 days": 216,
      P14D: 336,
      P2W: 336,
      p1dt12h: 36,
      PT90M: 1.5,
      "PT0,5H": 0.5,
      P0Y0M1DT0H0M0S: 24,
      PT0S: 0,
    })) {
      assert.equal(parseDuration(text), hours * 3600, text);
    }
  });

  it("refuses months, years and broken ISO 8601", () => {
    for (const text of ["P1M", "P1Y", "P0Y2M1D", "3 months"])
      assert.throws(() => parseDuration(text), /no fixed length/);
    for (const text of ["P", "PT", "P1DT", "P1H", "P1.2.3D", "-P1D"])
      assert.throws(() => parseDuration(text), InputError);
  });

  it("refuses every bare number", () => {
    holds(fc.property(fc.double(), (number) => assert.throws(() => parseDuration(String(number)), InputError)));
  });

  const SECONDS = { w: 604_800, week: 604_800, d: 86_400, Day: 86_400, h: 3600, hr: 3600, m: 60, min: 60, s: 1 };
  const amount = fc.oneof(
    { weight: 6, arbitrary: fc.nat(120).map(String) },
    { weight: 3, arbitrary: fc.tuple(fc.nat(120), fc.nat(99)).map((parts) => parts.join(".")) },
    fc.constantFrom("0", "0.0001", "007", "99999", "9".repeat(400)),
  );
  const part = fc.tuple(amount, space, fc.constantFrom(...Object.keys(SECONDS)), space);
  const duration = fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.flat().join(""));
  /** Half are left whole, and the others get a slip of the hand somewhere. */
  const mistyped = (texts) =>
    fc.oneof(
      texts,
      fc
        .tuple(texts, fc.nat(), fc.constantFrom("-", "+", ".", ",", "e", "e9", "%", "M", "x", "1", " ", "\0"))
        .map(
          ([text, at, slip]: any) => text.slice(0, at % (text.length + 1)) + slip + text.slice(at % (text.length + 1)),
        ),
    );

  /** The sum of a text that is nothing but amounts with units, or else NaN. */
  function worthOf(text) {
    const words = text.match(/[\d.]+|[a-z]+|\S/gi);
    let seconds = 0;
    while (words.length > 0) seconds += Number(words.shift()) * SECONDS[words.shift()];
    return seconds;
  }
  const isWorth = (seconds, text) => seconds <= 36_500 * 86_400 && Math.abs(seconds - worthOf(text)) < 0.001;

  it("gives what the whole text is worth or refuses it, wherever it is mistyped", () => {
    const parsed = parsesOrRefuses(parseDuration, mistyped(duration), isWorth);
    assert.ok(parsed > 400 && parsed < 800, `${parsed} were parsed`);
  });

  it("gives only a window that is over zero and within the token's life", () => {
    const share = fc.tuple(amount, space).map((parts) => `${parts.join("")}%`);
    const windows = parsesOrRefuses(
      parseRefreshWindow,
      mistyped(duration),
      ({ seconds }, text) => seconds > 0 && isWorth(seconds, text),
    );
    const shares = parsesOrRefuses(
      parseRefreshWindow,
      mistyped(share),
      ({ percent }, text) => percent > 0 && percent <= 100 && percent === Number(text.replace("%", "")),
    );
    for (const parsed of [windows, shares]) assert.ok(parsed > 300 && parsed < 800, `${parsed} were parsed`);
  });
});

describe("an input of 1 MiB", () => {
  const SIZE = 1024 * 1024;
  const fill = (unit) => unit.repeat(SIZE / Buffer.byteLength(unit));
  const numbered = (write) => Array.from({ length: SIZE / 12 }, (_, index) => write(index)).join("");
  const binary = (hex) => Buffer.alloc(SIZE * 0.75, hex, "hex").toString("base64");

  for (const [name, parse, texts] of [
    ["scope", parseScope, () => [numbered((n) => `a:p${n};`), numbered((n) => `s${n};`), fill(":"), `a${fill(" ")}!`]],
    [
      "duration",
      parseRefreshWindow,
      () => ["1", "1s", "1 ", "0", "1."].flatMap((a) => [`${fill(a)}!`, `P${fill(a)}!`]),
    ],
    [
      "url",
      parseUrl,
      () => [numbered((n) => String.fromCodePoint(0x4e00 + (n % 20_000))), ...["a.", "/", "a/../", "@"].map(fill)],
    ],
    ["username", accountOf, () => ["a", "a+", "a:", "@"].map((unit) => `${fill(unit)}\n!`)],
    [
      "trust bundle",
      parseTrustBundle,
      () => [
        ...["-----BEGIN A-----AA-----END A-----", "-----BEGIN ", "\n", " ", "MII\n", "# "].map(fill),
        ...["3080", "3003020100", "30030201003083", "30800201000000"].map(binary),
      ],
    ],
  ] as const) {
    it(`is read or refused in linear time as a ${name} @slow`, function () {
      this.timeout(120_000);
      for (const text of texts()) {
        const start = process.cpuUsage();
        try {
          parse(text);
        } catch (error) {
          assert.ok(error instanceof InputError, String(error));
        }
        // Time that grew with the square would be minutes.
        assert.ok(process.cpuUsage(start).user < 15e6, JSON.stringify(text.slice(0, 20)));
      }
    });
  }
});

describe("redaction", () => {
  it("never lets a secret through, and leaves no control character or markup", () => {
    const around = noise("<{%", "%}>", "\x1b[", "\n", "x");
    holds(
      fc.property(fc.string({ unit: "grapheme", minLength: 6 }), around, around, (rest, before, after) => {
        const secret = `7Q${rest}Z`;
        const shown = printable(`${before} ${secret} ${after}`, [secret]);
        return !shown.includes(secret) && !/\p{Cc}|<\{%/u.test(shown) && Array.from(shown).length <= 203;
      }),
    );
  });
});
