import { createHash } from "node:crypto";

/**
 * Every step of every token parses the same files. The key is their content and never a path, whose file may be
 * rewritten. A refusal is kept too, since a wrong password costs as much to find as the right one.
 */
export class ContentCache<T> {
  private readonly outcomes = new Map<string, { readonly value: T } | { readonly error: unknown }>();

  get(contents: readonly (Buffer | string | undefined)[], parse: () => T): T {
    const key = contents.map((part) => part !== undefined && createHash("sha256").update(part).digest("hex")).join();
    let outcome = this.outcomes.get(key);
    try {
      outcome ??= { value: parse() };
    } catch (error) {
      outcome = { error };
    }
    this.outcomes.set(key, outcome);
    if ("error" in outcome) throw outcome.error;
    return outcome.value;
  }
}
