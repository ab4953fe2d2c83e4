import { VedauthError } from "./vedauth/errors";
import type { Login } from "./vedauth/server";

/**
 * Lets one login try a password before any other does, and none after the server has refused it. Twenty tokens that
 * share a wrong password would otherwise lock its account in Active Directory.
 */
export class LoginGate {
  /** Each resolves to the failure that the other logins share, or to nothing once the password is known to be right. */
  private readonly trials = new Map<string, Promise<{ accepted: boolean; shared?: VedauthError }>>();

  async pass<T>(url: string, { method }: Login, logIn: () => Promise<T>): Promise<T> {
    if (method.kind !== "password") return logIn();
    const key = JSON.stringify([url, method.username.toLowerCase(), method.password]);

    for (let trial = this.trials.get(key); trial; trial = this.trials.get(key)) {
      const { accepted, shared } = await trial;
      if (accepted) return logIn();
      if (shared) {
        const message = `Not tried, because another login with the same password failed: ${shared.message}`;
        throw new VedauthError(shared.code, message, { status: shared.status, description: shared.description });
      }
    }

    const attempt = logIn();
    this.trials.set(
      key,
      attempt.then(
        () => ({ accepted: true }),
        (error: unknown) => {
          const failure = error instanceof VedauthError ? error : undefined;
          if (!failure || !mayCountAgainstAccount(failure)) this.trials.delete(key);
          // Those already waiting share an outage too, or each would sit out its own timeout in turn.
          return { accepted: false, shared: failure && !concernsOneToken(failure) ? failure : undefined };
        },
      ),
    );
    return attempt;
  }
}

function concernsOneToken({ code }: VedauthError): boolean {
  return code === "client-refused" || code === "grant-refused";
}

/** Any refusal that does not name another cause may have been for the password. */
function mayCountAgainstAccount({ code }: VedauthError): boolean {
  return code === "credentials-refused" || code === "blocked";
}
