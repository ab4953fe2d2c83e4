// Records every request and reply, so that the checks can compare the server's own timestamps. The client converts
// those to our clock, and a slow reply or a wrong `Date` header could then make two equal times look different.
import type { ConnectionFault, Reply } from "../../provider/https";
import { asEpochSeconds, timeIn, type TokenReply } from "../../provider/vedauth/replies";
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

  /** The deadlines in the reply that issued the token. */
  issued({ accessToken, expires }: TokenReply): Times {
    const body = this.bodyWhere(
      (_, { access_token }) => typeof access_token === "string" && access_token.trim() === accessToken,
    );
    return { tokenEndsAt: expires, grantEndsAt: asEpochSeconds(body.refresh_until) };
  }

  /** The times in verify's reply about the token. There, `expires` is the end of the grant (documented). */
  verified({ accessToken }: TokenReply): Times {
    const body = this.bodyWhere((request) => request.name === "verify" && request.accessToken === accessToken);
    const [issuedAt, life] = [timeIn(body, "access_issued_on"), Number(body.valid_for)];
    return {
      issuedAt,
      tokenEndsAt: issuedAt && life > 0 ? issuedAt + life : undefined,
      grantEndsAt: timeIn(body, "expires"),
    };
  }

  grantEndOf(tokens: TokenReply): number | undefined {
    return this.issued(tokens).grantEndsAt ?? this.verified(tokens).grantEndsAt;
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
