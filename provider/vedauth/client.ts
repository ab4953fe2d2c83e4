import { staleClientCertificate } from "../https";
import { Refusal, VedauthError } from "./errors";
import { NewTokens } from "./new-tokens";
import { hasDeadTokenCode, isFromVedauth, isRefusal, leavesDoubt, saysTokenIsDead } from "./refusal";
import { readTokenReply, readVerifyReply, type TokenFacts, type TokenReply } from "./replies";
import { replyError } from "./reply-errors";
import { reading, sendWithRetries, type Answer } from "./retry";
import { MOST_PASSWORD_TRIES, type Login, type LoginMethod, type Request, type Server } from "./server";

export interface Issued extends TokenReply {
  /** Whether an earlier try may have been issued tokens too, which nobody received. */
  readonly afterLostReply: boolean;
}

export type Revocation =
  /** The server said so. */
  | "done"
  /** Somebody said so in a form that we do not know, and the token does not work, as it may not have before. */
  | "token dead"
  /** It said that it does not know the token, and has revoked nothing. */
  | "token unknown"
  /** It refused for no reason that we know, and verify rejects the token too. */
  | "token refused";

const HASTE_SECONDS = 5;

/** The calls of VEDauth. Each one throws a `VedauthError` when it fails. */
export class VedauthClient {
  constructor(
    private readonly server: Server,
    private readonly hasty: boolean = false,
    private readonly newTokens: NewTokens = new NewTokens(),
  ) {}

  /** A client for calls that are only a best effort: each is tried once, and only a refresh is waited for long. */
  inHaste(): VedauthClient {
    return new VedauthClient(this.server, true, this.newTokens);
  }

  /** Whether the server has yet to know a token that it gave this client, though no call of ours can have ended it. */
  isLateFor(accessToken: string): boolean {
    return this.newTokens.isUntouched(accessToken);
  }

  /** @param onLostReply see `Patience`. A password is sent twice at most without it. */
  async logIn({ clientId, scope, method }: Login, onLostReply?: () => boolean): Promise<Issued> {
    const { path, fields, secrets } = loginForm(method);
    const request = this.request("login", path, secrets, { body: { client_id: clientId, ...fields, scope } });
    let lost = 0;
    onLostReply ??= () => method.kind !== "password" || ++lost < MOST_PASSWORD_TRIES;
    const answer = await sendWithRetries(this.server, request, { onLostReply });
    const outcome = this.issued(request, answer);
    if (outcome instanceof Refusal && method.kind === "password") {
      for (const name of ["username", "password"] as const) outcome.add(oddEdgeOf(name, method[name]));
    }
    if (!(outcome instanceof Error)) return outcome;
    if (leavesDoubt(answer.reply)) onLostReply();
    throw outcome;
  }

  /** Spends the refresh token, which kills the access token beside it. A `Refusal` is an answer, so it is returned. */
  async refresh(clientId: string, refreshToken: string): Promise<Issued | Refusal> {
    let afterLostReply = false;
    const send = async (client_id: string): Promise<Issued | VedauthError> => {
      const body = { client_id, refresh_token: refreshToken };
      const request = this.request("refresh", "authorize/token", [refreshToken], { body });
      const answer = await this.send(request).catch((error: unknown) => {
        if (error instanceof VedauthError) error.mayHaveActed ||= afterLostReply;
        throw error;
      });
      afterLostReply ||= answer.afterLostReply;
      return this.issued(request, { ...answer, afterLostReply });
    };

    let outcome: Issued | VedauthError;
    do {
      outcome = await send(clientId);
      // Servers before 21.3 want the client id in lower case. A refusal has spent nothing, so asking again is safe.
      if (outcome instanceof Refusal && outcome.status === 400 && clientId !== clientId.toLowerCase()) {
        const second = await send(clientId.toLowerCase());
        if (second instanceof Refusal && outcome.code !== "client-refused") outcome.mayHaveActed = second.mayHaveActed;
        else outcome = second;
      }
    } while (
      outcome instanceof Refusal &&
      outcome.code === "token-rejected" &&
      (await this.newTokens.waitFor(refreshToken))
    );
    if (outcome instanceof Refusal) return outcome;
    this.newTokens.forget(refreshToken);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /**
   * What the server knows of the access token; nothing if it rejects it.
   * @param askedForAt see `readVerifyReply`
   */
  async verify(accessToken: string, askedForAt?: number): Promise<TokenFacts | undefined> {
    for (;;) {
      const facts = await this.verifyOnce(accessToken, askedForAt);
      if (facts || !(await this.newTokens.waitFor(accessToken))) return facts;
    }
  }

  private async verifyOnce(accessToken: string, askedForAt?: number): Promise<TokenFacts | undefined> {
    const request = this.request("verify", "authorize/verify", [accessToken], { accessToken });
    const answer = await this.send(request);
    const facts = reading(request, () => readVerifyReply(answer.reply, request.secrets, askedForAt));
    if (!facts && !saysTokenIsDead(answer.reply)) throw this.failure(request, answer);
    return facts;
  }

  /** Ends the token's grant. */
  async revoke(accessToken: string): Promise<Revocation> {
    const request = this.request("revoke", "revoke/token", [accessToken], { accessToken });
    for (;;) {
      const answer = await this.send(request);
      const { status, text } = answer.reply;
      const isPage = text.startsWith("<");
      const isSuccess = status < 300 && status !== 202 && !isPage && !isRefusal(answer.reply);
      if (isSuccess) this.newTokens.forget(accessToken);
      else if (answer.afterLostReply || (status < 300 && isPage)) this.newTokens.touch(accessToken);
      const outcome = await this.revocationIn(request, answer, accessToken);
      if (outcome === "done" || !(await this.newTokens.waitFor(accessToken))) return outcome;
    }
  }

  private async revocationIn(request: Request, answer: Answer, accessToken: string): Promise<Revocation> {
    const { reply } = answer;
    if (reply.status === 200 && /^(\{\s*\})?$/.test(reply.text)) return "done";
    if (reply.status === 202 && !reply.text.startsWith("<")) return "token unknown";
    if (hasDeadTokenCode(reply)) return "token unknown";

    // A login page in front of the server answers 200 too, and VEDauth refuses both a dead token and one that lacks a
    // scope. Whether the token still works tells them apart.
    const unclear = isRefusal(reply) ? isFromVedauth(reply) : reply.status < 300;
    // The documented reply has a sentence before its JSON. It needs no check on a server that is too old for verify.
    const isDocumented = reply.status === 200 && /^[^<{]*\{\s*\}$/.test(reply.text);
    const unlessAbsent = (error: unknown): void => {
      if (!(isDocumented && error instanceof Refusal && error.status === 404)) throw error;
    };
    if (!unclear || (await this.verifyOnce(accessToken).catch(unlessAbsent))) throw this.failure(request, answer);
    if (isRefusal(reply)) return "token refused";
    return isDocumented ? "done" : "token dead";
  }

  private send(request: Request): Promise<Answer> {
    if (!this.hasty) return sendWithRetries(this.server, request);
    if (request.name === "refresh") return sendWithRetries(this.server, request, { retries: 0 });
    const timeout = Math.min(this.server.timeout, HASTE_SECONDS);
    return sendWithRetries({ ...this.server, timeout }, request, { retries: 0, strict: true });
  }

  private issued(request: Request, answer: Answer): Issued | VedauthError {
    const tokens = reading(request, () => readTokenReply(answer.reply, request.secrets));
    if (!tokens) return this.failure(request, answer);
    this.newTokens.add(tokens);
    return { ...tokens, afterLostReply: answer.afterLostReply };
  }

  private failure(request: Request, { reply, afterLostReply }: Answer): VedauthError {
    const error = reading(request, () => replyError(request, reply));
    error.mayHaveActed ||= afterLostReply;
    // IIS lets a handshake with an expired certificate pass, and then answers with a page that does not say why.
    if (error instanceof Refusal) error.add(staleClientCertificate(this.server.clientCertificate?.chain));
    return error;
  }

  private request(
    name: Request["name"],
    path: string,
    secrets: readonly string[],
    content: Pick<Request, "body" | "accessToken">,
  ): Request {
    const url = `${this.server.url}/vedauth/${path}`;
    return {
      name,
      url,
      secrets: [...secrets, ...this.server.secrets],
      secretScope: this.server.secretScope,
      ...content,
    };
  }
}

function loginForm(method: LoginMethod): { path: string; fields: Request["body"]; secrets: string[] } {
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

/** A file or a CI variable often leaves a line break behind, which nobody can see in a secret. */
function oddEdgeOf(name: string, value: string): string {
  const sent = "which was sent as part of it.";
  if (/[\r\n]$/.test(value)) return `\`${name}\` ends in a line break, ${sent}`;
  return value.trim() === value ? "" : `\`${name}\` starts or ends with white space or a byte-order mark, ${sent}`;
}
