import { InputError } from "./input-error";

type Scopes = Map<string, Set<string>>;

const WORD = /^[a-z][\w.-]*$/;

/**
 * The documented scope names, except `admin`, which is also a privilege. They are used only to notice a scope that was
 * written where a privilege belongs. Unknown names are left for the server to judge.
 */
const SCOPE_NAMES = /^(agent|certificate|codesign|codesignclient|configuration|restricted|security|ssh|statistics)$/;

const FORMAT_HINT = 'Join scopes with ";" and privileges with ",": "certificate:manage,revoke;configuration:manage".';

/** Normalizes a scope: lower case, sorted, and without spaces or repeats. */
export function parseScope(raw: string): string {
  const scopes = [...split(raw)];
  const commaJoined = scopes.some(
    ([name, privileges]) =>
      name.includes(",") || [...privileges].some((privilege) => privilege.includes(":") || SCOPE_NAMES.test(privilege)),
  );
  if (commaJoined) throw new InputError(`has scopes that are not joined by ";". ${FORMAT_HINT}`);
  if (
    scopes.length === 0 ||
    !scopes.every(([name, privileges]) => [name, ...privileges].every((word) => WORD.test(word)))
  ) {
    throw new InputError(`is not a list of scopes. ${FORMAT_HINT}`);
  }
  return join(new Map(scopes));
}

/** The part of `asked` that is not in `granted`; empty if it is all there. */
export function scopeNotGranted(asked: string, granted: string): string {
  const held = split(granted);
  const missing: Scopes = new Map();
  for (const [name, privileges] of split(asked)) {
    const lacking = [...privileges].filter((privilege) => !held.get(name)?.has(privilege));
    if (!held.has(name) || lacking.length > 0) missing.set(name, new Set(lacking));
  }
  return join(missing);
}

function split(text: string): Scopes {
  const words = (list: string, separator: string): string[] =>
    list
      .split(separator)
      .map((word) => word.trim())
      .filter(Boolean);
  const scopes: Scopes = new Map();
  for (const entry of words(text.toLowerCase(), ";")) {
    const [head = "", ...tail] = entry.split(":");
    const name = head.trim();
    const privileges = scopes.get(name) ?? new Set();
    for (const privilege of words(tail.join(":"), ",")) privileges.add(privilege);
    scopes.set(name, privileges);
  }
  return scopes;
}

function join(scopes: Scopes): string {
  return [...scopes]
    .map(([name, privileges]) => (privileges.size > 0 ? `${name}:${[...privileges].sort().join(",")}` : name))
    .sort()
    .join(";");
}
