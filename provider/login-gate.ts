import { accountOf } from "./inputs/username";
import { VedauthError } from "./vedauth/errors";
import type { Login } from "./vedauth/server";

/** What the first login with a password tells the others: go on, fail like this, or find out for yourself. */
type Verdict = "accepted" | (() => VedauthError) | "undecided";

/**
 * Lets one login try a password before any other does, and none after the server has refused it. Twenty tokens that
 * share a wrong password would otherwise lock its account in Active Directory.
 */
export class LoginGate {
  private readonly trials = new Map<string, Promise<Verdict>>();

  async pass<T>(url: string, { method }: Login, logIn: () => Promise<T>): Promise<T> {
    if (method.kind !== "password") return logIn();
    const key = JSON.stringify([url, accountOf(method.username).name, method.password]);

    for (let trial = this.trials.get(key); trial; trial = this.trials.get(key)) {
      const verdict = await trial;
      if (verdict === "accepted") return logIn();
      if (verdict !== "undecided") throw verdict();
    }

    const attempt = logIn();
    const judge = (error: unknown): Verdict => {
      if (!mayCountAgainstAccount(error)) this.trials.delete(key);
      return verdictOn(error);
    };
    this.trials.set(
      key,
      attempt.then(() => "accepted", judge),
    );
    return attempt;
  }
}

/** Any refusal that does not name another cause may have been for the password. */
function mayCountAgainstAccount(error: unknown): boolean {
  return error instanceof VedauthError && (error.code === "credentials-refused" || error.code === "blocked");
}

/** Those already waiting share an outage too, or each would sit out its own timeout in turn. */
function verdictOn(error: unknown): Verdict {
  if (!(error instanceof VedauthError) || error.code === "client-refused" || error.code === "grant-refused") {
    return "undecided";
  }
  const { code, status, description } = error;
  const message = `Not tried, because another login with the same password failed: ${error.message}`;
  return () => new VedauthError(code, message, { status, description });
}
