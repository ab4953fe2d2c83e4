import { isRejection, type VedauthError } from "./errors";
import type { Request } from "./exchange";
import { readTokenReply, readVerifyReply, type TokenFacts, type TokenReply } from "./replies";
import { isWrongClient, replyError } from "./reply-errors";
import { sendWithRetries, type Answer } from "./retry";
import type { Login, LoginMethod, Server } from "./server";

export interface Issued extends TokenReply {
  /** Whether an earlier try may have been issued tokens too, which nobody received. */
  readonly afterLostReply: boolean;
}

/** The calls of VEDauth. Each one throws a `VedauthError` when it fails. */
export class VedauthClient {
  constructor(private readonly server: Server) {}

  async logIn({ clientId, scope, method }: Login): Promise<Issued> {
    const { path, fields, secrets } = loginForm(method);
    const request = this.request("login", path, secrets, { body: { client_id: clientId, ...fields, scope } });
    return issued(request, await sendWithRetries(this.server, request));
  }

  /** Spends the refresh token, which kills the access token beside it. */
  async refresh(clientId: string, refreshToken: string): Promise<Issued> {
    const body = { client_id: clientId, refresh_token: refreshToken };
    const request = this.request("refresh", "authorize/token", [refreshToken], { body });
    const answer = await sendWithRetries(this.server, request);
    const lowerCase = clientId.toLowerCase();
    if (lowerCase !== clientId && isWrongClient(answer.reply)) return this.refresh(lowerCase, refreshToken);
    return issued(request, answer);
  }

  /** What the server knows of the access token; nothing if it rejects it. */
  async verify(accessToken: string): Promise<TokenFacts | undefined> {
    const request = this.request("verify", "authorize/verify", [accessToken], { accessToken });
    const answer = await sendWithRetries(this.server, request);
    const facts = readVerifyReply(answer.reply, request.secrets);
    if (!facts) throwUnlessRejected(failure(request, answer));
    return facts;
  }

  /** Ends the token's grant. False means that the server does not know the token, and has revoked nothing. */
  async revoke(accessToken: string, retries?: number): Promise<boolean> {
    const request = this.request("revoke", "revoke/token", [accessToken], { accessToken });
    const answer = await sendWithRetries(this.server, request, retries);
    const { status, text, json } = answer.reply;
    // A login page in front of the server answers 200 too.
    if (status === 200 && (text === "" || (json && !json.error))) return true;
    if (status === 202 && !text.startsWith("<")) return false;
    throwUnlessRejected(failure(request, answer));
    return false;
  }

  private request(
    name: Request["name"],
    path: string,
    secrets: readonly string[],
    content: Pick<Request, "body" | "accessToken">,
  ): Request {
    const url = `${this.server.url}/vedauth/${path}`;
    return { name, url, secrets: [...secrets, ...this.server.secrets], ...content };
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

function issued(request: Request, answer: Answer): Issued {
  const tokens = readTokenReply(answer.reply, request.secrets);
  if (!tokens) throw failure(request, answer);
  return { ...tokens, afterLostReply: answer.afterLostReply };
}

function failure(request: Request, { reply, afterLostReply }: Answer): VedauthError {
  const error = replyError(request, reply);
  error.mayHaveActed ||= afterLostReply;
  return error;
}

function throwUnlessRejected(error: VedauthError): void {
  if (!isRejection(error)) throw error;
}
