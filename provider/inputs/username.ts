interface Account {
  readonly name: string;
  readonly directory?: string;
}

/**
 * Whether two usernames are spellings of one account, as `AD+corp:ann`, `corp.example\Ann`, `ann@corp.example` and
 * `ann` are. Only the comparison is lenient: a login sends the username exactly as given.
 */
export function isSameUser(first: string, second: string): boolean {
  const [a, b] = [accountOf(first), accountOf(second)];
  if (a.name !== b.name) return false;
  if (a.directory === undefined || b.directory === undefined || a.directory === b.directory) return true;
  return a.directory === b.directory.split(".")[0] || b.directory === a.directory.split(".")[0];
}

export function accountOf(username: string): Account {
  const text = username.trim().toLowerCase();
  const [, directory, name] = /^(?:\w+\+)?([^:\\]+)[:\\](.+)$/.exec(text) ?? [];
  if (name !== undefined) return { name, directory };
  const at = text.lastIndexOf("@");
  return at > 0 ? { name: text.slice(0, at), directory: text.slice(at + 1) } : { name: text };
}
