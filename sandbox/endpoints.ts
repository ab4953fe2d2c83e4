import type { Accounts } from "./accounts";
import { iisPage, type Answer } from "./answer";
import type { Grants } from "./grants";
import type { Call, CallName, GrantRecord, SandboxSettings } from "./types";

export type Incoming = Omit<Call, "outcome"> & { readonly method: string; readonly endpoint: string };

const NAMES: ReadonlyMap<string, CallName> = new Map([
  ["authorize/oauth", "login"],
  ["authorize/jwt", "login"],
  ["authorize/certificate", "login"],
  ["authorize/token", "refresh"],
  ["authorize/verify", "verify"],
  ["revoke/token", "revoke"],
]);

const SCOPES = "admin agent certificate codesign codesignclient configuration restricted security ssh statistics";
const PRIVILEGES = "admin approve delete discover manage recyclebin revoke viewlogs";

export function callNameOf(endpoint: string): CallName {
  return NAMES.get(endpoint) ?? "other";
}

/** What VEDauth answers. */
export class Endpoints {
  constructor(
    private readonly settings: () => SandboxSettings,
    private readonly grants: Grants,
    private readonly accounts: Accounts,
  ) {}

  answer(request: Incoming): Answer {
    const { name, method, endpoint } = request;
    if (endpoint === "authorize/isauthserver") return { status: 202, reasonPhrase: "Venafi Authentication Server" };
    if (name === "other") return iisPage(404, "File or directory not found.");
    if (method !== (name === "login" || name === "refresh" ? "POST" : "GET"))
      return iisPage(405, "Method not allowed.");
    if (name === "login") return this.login(request);
    if (name === "refresh") return this.refresh(request);

    const { accessToken = "" } = request;
    const grant = this.grants.isTooNew(accessToken) ? "invalid" : this.grants.judge(accessToken);
    if (grant === "grant ended") return this.error(400, "invalid_grant", "Grant has expired");
    if (name === "revoke") return grant === "invalid" ? { status: 202 } : this.revoke(grant);
    if (grant === "invalid") return this.error(401, this.settings().legacy ? "expired_token" : "invalid_token");
    return { status: 200, body: verifyReply(grant) };
  }

  private login(request: Incoming): Answer {
    const { clientIds, grantScope } = this.settings();
    const clientId = field(request, "client_id");
    if (!clientId) return this.error(400, "invalid_request", "Application identifier is missing");
    const user = this.authenticate(request);
    if (typeof user !== "string") return user;
    if (!clientIds.includes(clientId)) return this.error(400, "invalid_grant", "Failed to issue grant: access denied");

    const scope = field(request, "scope").toLowerCase();
    const known = scope.split(";").every((entry) => {
      const [name = "", privileges] = entry.split(":");
      return (
        SCOPES.split(" ").includes(name) &&
        (privileges?.split(",") ?? []).every((p) => PRIVILEGES.split(" ").includes(p))
      );
    });
    if (!known) return this.error(401, "invalid_scope", "Failed to issue grant: the scope is not allowed");
    const grant = this.grants.issue(clientId, user, grantScope ?? scope);
    return { status: 200, body: { ...this.tokenReply(grant), scope: grant.scope, identity: grant.identity } };
  }

  /** The user's name, or the refusal. */
  private authenticate(request: Incoming): string | Answer {
    if (request.endpoint === "authorize/certificate") {
      return request.clientCertificate ?? iisPage(403, "Forbidden: Access is denied.");
    }
    if (request.endpoint === "authorize/jwt") {
      return this.accounts.checkJwt(field(request, "jwt")) ?? this.error(401, "invalid_grant", "JWT not valid");
    }
    const [username, password] = [field(request, "username"), field(request, "password")];
    if (!this.settings().passwordLogin) {
      return this.error(400, "invalid_request", "Username/Password authentication not enabled");
    }
    if (!username || !password) return this.error(400, "invalid_request", "Missing username or password");
    if (this.accounts.checkPassword(username, password)) return username;
    return this.error(401, "invalid_grant", "Username/password combination not valid");
  }

  private refresh(request: Incoming): Answer {
    const { legacy, refreshEndpoint = true } = this.settings();
    if (!refreshEndpoint) return this.error(400, "invalid_request", "The refresh endpoint is switched off");
    const clientId = field(request, "client_id");
    const held = this.grants.withRefreshToken(field(request, "refresh_token"));
    const grant = held && this.grants.isTooNew(held.accessToken) ? undefined : held;
    if (grant && clientId === (legacy ? grant.clientId.toLowerCase() : grant.clientId)) {
      return { status: 200, body: this.tokenReply(this.grants.refresh(grant)) };
    }
    const mismatch =
      "The client_id value being requested with the refresh token does not match the client_id of the access token making the call";
    const invalid = "Grant has been revoked, has expired, or the refresh token is invalid";
    return this.error(400, "invalid_grant", legacy && grant?.clientId === clientId ? mismatch : invalid);
  }

  private revoke(grant: GrantRecord): Answer {
    const { revokeNeedsScope, revokeSaysMore, legacy } = this.settings();
    if (revokeNeedsScope && !/configuration:[^;]*manage/.test(grant.scope)) {
      return this.error(legacy ? 401 : 403, "insufficient_scope", "The grant does not have the required scope");
    }
    this.grants.revoke(grant.accessToken);
    return { status: 200, body: revokeSaysMore ? "The grant has been revoked.\r\n{}" : "" };
  }

  private tokenReply(grant: GrantRecord): object {
    const newer = { expires_in: grant.tokenEndsAt - grant.tokenIssuedAt - 1, refresh_until: finite(grant.grantEndsAt) };
    return {
      access_token: grant.accessToken,
      refresh_token: grant.refreshToken,
      expires: grant.tokenEndsAt,
      token_type: "Bearer",
      ...(this.settings().legacy ? {} : newer),
    };
  }

  private error(status: number, error: string, description?: string): Answer {
    if (this.settings().legacy) return { status, reasonPhrase: description ?? error };
    return { status, body: { error, error_description: description } };
  }
}

function field({ body }: Incoming, name: string): string {
  const value = body[name];
  return typeof value === "string" ? value : "";
}

function finite(time: number): number {
  return time === Infinity ? 0 : time;
}

function verifyReply(grant: GrantRecord): object {
  const threeWays = (name: string, time: number): object => ({
    [name]: time === 0 ? null : `/Date(${time * 1000})/`,
    [`${name}_ISO8601`]: time === 0 ? null : new Date(time * 1000).toISOString().replace(".000", ""),
    [`${name}_unix_time`]: time,
  });
  return {
    application: grant.clientId,
    identity: grant.identity,
    scope: grant.scope,
    valid_for: grant.tokenEndsAt - grant.tokenIssuedAt,
    ...threeWays("access_issued_on", grant.tokenIssuedAt),
    ...threeWays("grant_issued_on", grant.grantIssuedAt),
    ...threeWays("expires", finite(grant.grantEndsAt)),
  };
}
