// What the server itself has said. The client moves each deadline onto our clock, by a guess that a slow reply or a
// wrong `Date` puts off, so two of its readings can differ where the server's own numbers are equal.
import type { ConnectionFault, Reply } from "../../provider/https";
import type { TokenReply } from "../../provider/vedauth/replies";
import type { Request } from "../../provider/vedauth/server";

/** Epoch seconds by the server's clock. */
export interface Times {
  readonly issuedAt?: number;
  readonly tokenEndsAt?: number;
  readonly grantEndsAt?: number;
}

export class Transcript {
  /** Every try, oldest first. */
  readonly exchanges: [Request, Reply | ConnectionFault][] = [];

  readonly observe = (request: Request, outcome: Reply | ConnectionFault): void => {
    this.exchanges.push([request, outcome]);
  };

  /** By the reply that issued the token. */
  issued({ accessToken, expires }: TokenReply): Times {
    const body = this.bodyWhere(
      (_, { access_token }) => typeof access_token === "string" && access_token.trim() === accessToken,
    );
    return { tokenEndsAt: expires, grantEndsAt: epoch(body.refresh_until) };
  }

  /** By verify, where `expires` is the grant's end. */
  verified({ accessToken }: TokenReply): Times {
    const body = this.bodyWhere((request) => request.name === "verify" && request.accessToken === accessToken);
    const timeOf = (name: string): number | undefined =>
      epoch(body[`${name}_unix_time`]) ?? epoch(Date.parse(String(body[`${name}_ISO8601`])) / 1000);
    const [issuedAt, life] = [timeOf("access_issued_on"), Number(body.valid_for)];
    return {
      issuedAt,
      tokenEndsAt: issuedAt && life > 0 ? issuedAt + life : undefined,
      grantEndsAt: timeOf("expires"),
    };
  }

  /** Whether some revocation with this token got a 200, or a reply that leaves open what the server did. */
  mayHaveRevoked({ accessToken }: TokenReply): boolean {
    return this.exchanges.some(([request, outcome]) => {
      if (request.name !== "revoke" || request.accessToken !== accessToken) return false;
      return "fault" in outcome ? outcome.sent : [200, 500, 502, 504].includes(outcome.status);
    });
  }

  private bodyWhere(matches: (request: Request, body: Body) => boolean): Body {
    for (const [request, outcome] of this.exchanges) {
      if ("json" in outcome && outcome.json && outcome.status < 300 && matches(request, outcome.json))
        return outcome.json;
    }
    return {};
  }
}

type Body = Readonly<Record<string, unknown>>;

/** A grant that never ends has 0, or a year such as 1 or 9999. */
function epoch(value: unknown): number | undefined {
  const seconds = Number(value);
  return seconds >= 1e9 && seconds < 1e11 ? seconds : undefined;
}
