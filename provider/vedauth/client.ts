import { describeOutOfDateChain } from "../https";
import { describeHiddenCharacters } from "../values/hidden-characters";
import { describeJwt } from "../values/jwt";
import { isFrontEndPage, Refusal, sentences, VedauthError } from "./errors";
import { redact } from "../redaction";
import { ReplicationLag } from "./replication-lag";
import { hasDeadTokenCode, isRefusal, saysTokenIsDead } from "./refusal";
import { readTokenReply, readVerifyReply, type TokenInfo, type TokenReply } from "./replies";
import { replyError } from "./reply-errors";
import { wrapParserErrors, sendWithRetries, type SendResult } from "./retry";
import { MAX_PASSWORD_TRIES, type Login, type LoginMethod, type Request, type Server, type TryBudget } from "./server";

export interface IssuedTokens extends TokenReply {
  /** True if an earlier try got no reply. The server may have issued tokens for that one too, which nobody holds. */
  readonly afterLostReply: boolean;
}

/** What came of a revoke call. If the token still works after an unclear reply, the call throws instead. */
export type RevokeAnswer =
  /** The server said that it has revoked the grant. */
  | "confirmed"
  /** The server said that it does not know the token, and so has revoked nothing. The token may or may not work. */
  | "token-not-found"
  /** The reply was a 2xx in a form that we do not know, and verify rejects the token, as it may have done before. */
  | "unclear-success-and-token-invalid";

const BEST_EFFORT_TIMEOUT_SECONDS = 5;

const LOCKOUT_ADVICE =
  "A front end can answer like this in place of the server's refusal, so the password may be wrong, and more attempts may lock the account.";

/** The calls of VEDauth. Each one throws a `VedauthError` when it fails. */
export class VedauthClient {
  constructor(
    private readonly server: Server,
    private readonly isBestEffort: boolean = false,
    private readonly replicationLag: ReplicationLag = new ReplicationLag(),
  ) {}

  /** A client that never retries. It uses a short timeout, except for a refresh, whose reply holds tokens. */
  bestEffort(): VedauthClient {
    return new VedauthClient(this.server, true, this.replicationLag);
  }

  /** Whether this client was issued the token and has done nothing since that could have made it invalid. */
  shouldStillBeValid(accessToken: string): boolean {
    return this.replicationLag.shouldStillBeValid(accessToken);
  }

  /** @param budget by default, a password gets `MAX_PASSWORD_TRIES`, and other credentials get as many as any call */
  async logIn({ clientId, scope, method }: Login, budget?: TryBudget): Promise<IssuedTokens> {
    const { path, fields, secrets } = loginRequestFor(method);
    const request = this.request("login", path, secrets, { body: { client_id: clientId, ...fields, scope } });
    budget ??= { left: method.kind === "password" ? MAX_PASSWORD_TRIES : Infinity };
    const isPasswordUnproven = budget.left !== Infinity;
    try {
      const outcome = this.parseTokens(request, await sendWithRetries(this.server, request, { budget }));
      if (outcome instanceof Error) throw outcome;
      return outcome;
    } catch (error) {
      if (error instanceof Refusal) error.addToSummary(describeSentValues(request));
      if (isPasswordUnproven && mayHideWrongPassword(error)) error.setAdvice(sentences(error.advice, LOCKOUT_ADVICE));
      throw error;
    }
  }

  /** Exchanges the refresh token for a new pair, which invalidates the old pair. A `Refusal` is returned. */
  async refresh(clientId: string, refreshToken: string): Promise<IssuedTokens | Refusal> {
    let afterLostReply = false;
    const send = async (client_id: string): Promise<IssuedTokens | VedauthError> => {
      const body = { client_id, refresh_token: refreshToken };
      const request = this.request("refresh", "authorize/token", [refreshToken], { body });
      const answer = await this.send(request).catch((error: unknown) => {
        if (error instanceof VedauthError) error.mayHaveActed ||= afterLostReply;
        throw error;
      });
      afterLostReply ||= answer.afterLostReply;
      return this.parseTokens(request, { ...answer, afterLostReply });
    };

    let outcome: IssuedTokens | VedauthError;
    do {
      outcome = await send(clientId);
      // Servers before 21.3 want the client id in lower case (known from Venafi's own clients). A refused refresh has
      // not used up the token, so it is safe to ask again.
      if (outcome instanceof Refusal && outcome.status === 400 && clientId !== clientId.toLowerCase()) {
        const second = await send(clientId.toLowerCase());
        if (second instanceof Refusal && outcome.code !== "client-refused") outcome.mayHaveActed = second.mayHaveActed;
        else outcome = second;
      }
    } while (
      outcome instanceof Refusal &&
      outcome.code === "token-rejected" &&
      (await this.replicationLag.waitBeforeRetry(refreshToken))
    );
    if (outcome instanceof Refusal) return outcome;
    this.replicationLag.markInvalidated(refreshToken);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Returns what the server knows about the access token, or `undefined` if it rejects the token. */
  async verify(accessToken: string): Promise<TokenInfo | undefined> {
    for (;;) {
      const info = await this.verifyOnce(accessToken);
      if (info || !(await this.replicationLag.waitBeforeRetry(accessToken))) return info;
    }
  }

  private async verifyOnce(accessToken: string): Promise<TokenInfo | undefined> {
    const request = this.request("verify", "authorize/verify", [accessToken], { accessToken });
    const answer = await this.send(request);
    const info = wrapParserErrors(request, () => readVerifyReply(answer.reply, request.secrets));
    if (!info && !saysTokenIsDead(answer.reply)) throw this.errorFor(request, answer);
    return info;
  }

  /** Revokes the token's whole grant. A 202 is not a success, and means that nothing was revoked (documented). */
  async revoke(accessToken: string): Promise<RevokeAnswer> {
    const request = this.request("revoke", "revoke/token", [accessToken], { accessToken });
    for (;;) {
      const answer = await this.send(request);
      const { status, text } = answer.reply;
      const isPage = text.startsWith("<");
      const isSuccess = status < 300 && status !== 202 && !isPage && !isRefusal(answer.reply);
      if (isSuccess) this.replicationLag.markInvalidated(accessToken);
      else if (answer.afterLostReply || (status < 300 && isPage)) this.replicationLag.markPossiblyRevoked(accessToken);
      const outcome = await this.classifyRevokeReply(request, answer, accessToken);
      if (outcome === "confirmed" || !(await this.replicationLag.waitBeforeRetry(accessToken))) return outcome;
    }
  }

  private async classifyRevokeReply(request: Request, answer: SendResult, accessToken: string): Promise<RevokeAnswer> {
    const { reply } = answer;
    if (reply.status === 200 && /^(\{\s*\})?$/.test(reply.text)) return "confirmed";
    if (reply.status === 202 && !reply.text.startsWith("<")) return "token-not-found";
    if (saysTokenIsDead(reply) && hasDeadTokenCode(reply)) return "token-not-found";

    // We assume that a login page in front of the server may answer 200, and a refusal without one of its documented codes
    // may be about something other than the token. Asking verify whether the token still works settles both.
    const unclear = isRefusal(reply) ? saysTokenIsDead(reply) : reply.status < 300;
    // Venafi's documented sample has a sentence before its `{}`. We accept that unchecked if the server has no verify.
    const isDocumented = reply.status === 200 && /^[^<{]*\{\s*\}$/.test(reply.text);
    const ignoreMissingVerify = (error: unknown): void => {
      if (!(isDocumented && error instanceof Refusal && error.status === 404)) throw error;
    };
    const hasFailed = !unclear || (await this.verifyOnce(accessToken).catch(ignoreMissingVerify));
    if (hasFailed) throw this.errorFor(request, answer);
    if (isRefusal(reply)) return "token-not-found";
    return isDocumented ? "confirmed" : "unclear-success-and-token-invalid";
  }

  private send(request: Request): Promise<SendResult> {
    if (!this.isBestEffort) return sendWithRetries(this.server, request);
    if (request.name === "refresh") return sendWithRetries(this.server, request, { retries: 0 });
    const timeout = Math.min(this.server.timeout, BEST_EFFORT_TIMEOUT_SECONDS);
    return sendWithRetries({ ...this.server, timeout }, request, { retries: 0, singleDeadline: true });
  }

  private parseTokens(request: Request, answer: SendResult): IssuedTokens | VedauthError {
    const tokens = wrapParserErrors(request, () => readTokenReply(answer.reply, request.secrets));
    if (!tokens) return this.errorFor(request, answer);
    this.replicationLag.add(tokens);
    return { ...tokens, afterLostReply: answer.afterLostReply };
  }

  private errorFor(request: Request, { reply, afterLostReply, wasRetried }: SendResult): VedauthError {
    const error = wrapParserErrors(request, () => replyError(request, reply));
    error.mayHaveActed ||= afterLostReply;
    error.metOutage ||= wasRetried;
    // We assume that IIS completes a handshake with an expired client certificate, and then refuses without saying why.
    if (error instanceof Refusal) error.addToSummary(describeOutOfDateChain(this.server.clientCertificate?.chain));
    return error;
  }

  private request(
    name: Request["name"],
    path: string,
    secrets: readonly string[],
    content: Pick<Request, "body" | "accessToken">,
  ): Request {
    const { url, secretScope, isUrlSecret } = this.server;
    const redaction = { secrets: [...secrets, ...this.server.secrets], secretScope, isUrlSecret };
    return { name, url: `${url}/vedauth/${path}`, ...content, ...redaction };
  }
}

function loginRequestFor(method: LoginMethod): { path: string; fields: Request["body"]; secrets: string[] } {
  switch (method.kind) {
    case "password": {
      const { username, password, state } = method;
      return { path: "authorize/oauth", fields: { username, password, state }, secrets: [password] };
    }
    case "jwt":
      return { path: "authorize/jwt", fields: { jwt: method.jwt }, secrets: [method.jwt] };
    case "certificate":
      return { path: "authorize/certificate", fields: {}, secrets: [] };
  }
}

/** Whether a login got a reply that is not VEDauth's own. A front end can rewrite a 401 into any other status. */
function mayHideWrongPassword(error: unknown): error is VedauthError {
  if (!(error instanceof VedauthError) || error.status === undefined || error.status === 429) return false;
  return isFrontEndPage(error) || error.code === "unavailable";
}

/** After a refused login, points out what the user cannot see in the values that were sent. */
function describeSentValues(request: Request): string {
  const { client_id: clientId, username, password, jwt } = request.body ?? {};
  const url = request.url.replaceAll("%7B", "{").replaceAll("%7D", "}");
  const hints = Object.entries({ url, clientId, username, password }).map((input) =>
    describeHiddenCharacters(...input),
  );
  return sentences(...hints, jwt && describeJwt(jwt, (claim) => redact(claim, request)));
}
