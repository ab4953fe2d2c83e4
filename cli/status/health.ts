// Judges a token by what its state shows without the passphrase.
import { hasPassed, SECRET, strayGrantEnd, type SavedToken } from "../saved-tokens";

/** The states that make `status` exit with 3. */
const ALERTS = ["unrevoked", "expired", "tainted", "stray-grant"] as const;

/** A token has the first of these states that fits it. */
export const STATES = [...ALERTS, "due", "ok", SECRET] as const;

export type TokenState = (typeof STATES)[number];

export function stateOf(token: SavedToken, now: number): TokenState {
  const { expiresAt, refreshAt } = token.outputs;
  if (token.pending === "deletion") return "unrevoked";
  if (expiryOf(token) <= now) return "expired";
  if (token.isTainted) return "tainted";
  if (strayGrantEnd(token, now)) return "stray-grant";
  if (hasPassed(refreshAt, now) || hasPassed(token.revokeAt, now)) return "due";
  return expiresAt === SECRET || refreshAt === SECRET ? SECRET : "ok";
}

export function raisesAlert(token: SavedToken, now: number): boolean {
  return ALERTS.some((state) => state === stateOf(token, now));
}

/** When the token stops working, in epoch milliseconds. It is NaN if that is secret, or missing from the state. */
export function expiryOf({ pending, outputs }: SavedToken): number {
  return pending === "replacement" ? 0 : Date.parse(String(outputs.expiresAt));
}

/** Every release saves `expiresAt`, so only an edit of the state can have lost it. */
export function isDamaged(token: SavedToken): boolean {
  return Number.isNaN(expiryOf(token)) && token.outputs.expiresAt !== SECRET;
}

export interface Problem {
  /** An error means that the token could not be checked, which makes `status` exit with 1. */
  readonly severity: "warning" | "error";
  readonly text: string;
}

/**
 * What the user has to know about a token besides its row in the table.
 * @param isWatchingExpiry true with `--within`, which must not pass for a token whose expiry it cannot see
 */
export function problemsWith(token: SavedToken, now: number, isWatchingExpiry: boolean): Problem[] {
  const problems: Problem[] = [];
  const add = (severity: Problem["severity"], text: string): void =>
    void problems.push({ severity, text: `The token "${token.label}" in the stack ${token.stack} ${text}` });

  const strayUntil = strayGrantEnd(token, now);
  if (strayUntil) {
    add(
      "warning",
      `has a stray grant, which somebody else may hold until ${strayUntil}. Revoke that grant in Venafi's web ` +
        `console, and then clear the record by running \`pulumi up\` with VENAFI_TOKEN_ABANDON=${token.id} set.`,
    );
  }
  if (token.pending === "deletion") {
    add("warning", "was replaced, but the old token is not revoked yet. Run `pulumi up` to revoke it.");
  } else if (token.pending === "replacement") {
    add("warning", "was deleted, but its replacement was not created. Run `pulumi up` to create it.");
  } else if (token.isTainted) {
    add("warning", "is tainted, so it has probably been revoked. Run `pulumi up` with credentials to replace it.");
  } else if (isDamaged(token)) {
    add("error", "could not be checked, because its state has no valid `expiresAt`.");
  } else {
    if (hasPassed(token.revokeAt, now)) {
      add("warning", "has a previous grant that is due for revocation. Run `pulumi up` to revoke it.");
    }
    if (token.outputs.expiresAt === SECRET) {
      add(isWatchingExpiry ? "error" : "warning", "was not checked for expiry, because its `expiresAt` is secret.");
    }
  }
  return problems;
}
