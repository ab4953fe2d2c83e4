// A value that has been refused often looks right to the user, because what is wrong with it cannot be seen in a secret
// or a CI variable. This names such things without repeating the value.

const QUOTED = /^(?:"[^]*"|'[^]*'|`[^]*`|[“”„][^]*[“”]|[‘’‚][^]*[‘’])$/;

/** Such as `${NAME}`, `${{ secrets.NAME }}`, `$(NAME)`, `{{ name }}`, `%NAME%`, `$env:NAME` or `$NAME`. */
const VARIABLE = /\$\{[\w{ ]|\$\([\w.]+\)|\{\{ ?[\w.]|%[A-Z_]\w{2,}%|\$env:\w|(?<![\w$])\$[A-Z_]{2}|^\$[a-z_]\w*$/;

/** The control characters that a language makes of a backslash and a letter, as in "corp\tom". */
const ESCAPES: Readonly<Record<string, string>> = {
  "\0": "a NUL (\\0)",
  "\x07": "a bell (\\a)",
  "\b": "a backspace (\\b)",
  "\t": "a tab (\\t)",
  "\n": "a line break (\\n)",
  "\v": "a vertical tab (\\v)",
  "\f": "a form feed (\\f)",
  "\r": "a carriage return (\\r)",
  "\x1b": "an escape (\\e)",
};

/** Returns a sentence for each thing that is easy to overlook in an input's value, or "" if there is none. */
export function describeHiddenCharacters(input: string, value: string = ""): string {
  const inner = value.trim();
  const control = /\p{Cc}/u.exec(inner)?.[0];
  const invisible = /[\p{Cf}\p{Z}](?<! )/u.exec(inner)?.[0];
  const findings = [
    QUOTED.test(inner) && "is wrapped in quotes, which count as part of the value. Remove them.",
    inner !== value && describeOuterWhitespace(value),
    control &&
      `contains a control character, ${ESCAPES[control] ?? codePointOf(control)}. ` +
        "If you wrote a backslash there, double the backslash.",
    invisible && `contains an invisible character or an unusual space (${codePointOf(invisible)}). Type it again.`,
    VARIABLE.test(inner.replace(/^["']|["']$/g, "")) && "seems to contain a variable that was never expanded.",
  ];
  return findings.flatMap((finding) => (finding ? `\`${input}\` ${finding}` : [])).join(" ");
}

function describeOuterWhitespace(value: string): string {
  const what = /[\r\n]$/.test(value) ? "ends in a line break" : "starts or ends with white space or a byte-order mark";
  return `${what}, which counts as part of the value.`;
}

function codePointOf(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
}
