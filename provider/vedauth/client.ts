import { staleClientCertificate } from "../https";
import { VedauthError } from "./errors";
import { hasDeadTokenCode, isFromVedauth, isRefusal, Refusal, saysTokenIsDead } from "./refusal";
import { readTokenReply, readVerifyReply, type TokenFacts, type TokenReply } from "./replies";
import { replyError } from "./reply-errors";
import { reading, sendWithRetries, type Answer, type Patience } from "./retry";
import type { Login, LoginMethod, Request, Server } from "./server";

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

/** A wrong password counts against its account each time it arrives, and directories often lock at three. */
const PASSWORD_LOGIN: Patience = { lostReplies: 2 };

const HASTE_SECONDS = 5;

/** The calls of VEDauth. Each one throws a `VedauthError` when it fails. */
export class VedauthClient {
  constructor(
    private readonly server: Server,
    private readonly patience: Patience = {},
  ) {}

  /** A client for calls that are only a best effort: each is tried once, and not waited for long. */
  inHaste(): VedauthClient {
    return new VedauthClient({ ...this.server, timeout: Math.min(this.server.timeout, HASTE_SECONDS) }, { retries: 0 });
  }

  async logIn({ clientId, scope, method }: Login): Promise<Issued> {
    const { path, fields, secrets } = loginForm(method);
    const request = this.request("login", path, secrets, { body: { client_id: clientId, ...fields, scope } });
    const patience = method.kind === "password" ? PASSWORD_LOGIN : {};
    const outcome = this.issued(request, await sendWithRetries(this.server, request, patience));
    if (outcome instanceof Refusal && method.kind === "password") {
      for (const name of ["username", "password"] as const) outcome.add(oddEdgeOf(name, method[name]));
    }
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Spends the refresh token, which kills the access token beside it. A `Refusal` is an answer, so it is returned. */
  async refresh(clientId: string, refreshToken: string): Promise<Issued | Refusal> {
    const send = async (client_id: string, afterLostReply: boolean): Promise<Issued | VedauthError> => {
      const body = { client_id, refresh_token: refreshToken };
      const request = this.request("refresh", "authorize/token", [refreshToken], { body });
      const answer = await sendWithRetries(this.server, request, this.patience).catch((error: unknown) => {
        if (error instanceof VedauthError) error.mayHaveActed ||= afterLostReply;
        throw error;
      });
      return this.issued(request, { ...answer, afterLostReply: afterLostReply || answer.afterLostReply });
    };

    let outcome = await send(clientId, false);
    // Servers before 21.3 want the client id in lower case. A refusal has spent nothing, so asking again is safe.
    if (outcome instanceof Refusal && outcome.status === 400 && clientId !== clientId.toLowerCase()) {
      const second = await send(clientId.toLowerCase(), outcome.mayHaveActed);
      if (second instanceof Refusal && outcome.code !== "client-refused") outcome.mayHaveActed = second.mayHaveActed;
      else outcome = second;
    }
    if (outcome instanceof Error && !(outcome instanceof Refusal)) throw outcome;
    return outcome;
  }

  /** What the server knows of the access token; nothing if it rejects it. */
  async verify(accessToken: string): Promise<TokenFacts | undefined> {
    const request = this.request("verify", "authorize/verify", [accessToken], { accessToken });
    const answer = await sendWithRetries(this.server, request, this.patience);
    const facts = reading(request, () => readVerifyReply(answer.reply, request.secrets));
    if (!facts && !saysTokenIsDead(answer.reply)) throw this.failure(request, answer);
    return facts;
  }

  /** Ends the token's grant. */
  async revoke(accessToken: string): Promise<Revocation> {
    const request = this.request("revoke", "revoke/token", [accessToken], { accessToken });
    const answer = await sendWithRetries(this.server, request, this.patience);
    const { reply } = answer;
    if (reply.status === 200 && /^(\{\s*\})?$/.test(reply.text)) return "done";
    if (reply.status === 202 && !reply.text.startsWith("<")) return "token unknown";
    if (hasDeadTokenCode(reply)) return "token unknown";

    // A login page in front of the server answers 200 too, and VEDauth refuses both a dead token and one that lacks a
    // scope. Whether the token still works tells them apart.
    const unclear = isRefusal(reply) ? isFromVedauth(reply) : reply.status < 300;
    if (!unclear || (await this.verify(accessToken))) throw this.failure(request, answer);
    if (isRefusal(reply)) return "token refused";
    // The documented reply has a sentence before its JSON.
    return reply.status === 200 && /^[^<{]*\{\s*\}$/.test(reply.text) ? "done" : "token dead";
  }

  private issued(request: Request, answer: Answer): Issued | VedauthError {
    const tokens = reading(request, () => readTokenReply(answer.reply, request.secrets));
    return tokens ? { ...tokens, afterLostReply: answer.afterLostReply } : this.failure(request, answer);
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

/** A file or a CI variable often leaves a line break behind, which nobody can see in a secret. */
function oddEdgeOf(name: string, value: string): string {
  const sent = "which was sent as part of it.";
  if (/[\r\n]$/.test(value)) return `\`${name}\` ends in a line break, ${sent}`;
  return value.trim() === value ? "" : `\`${name}\` starts or ends with white space or a byte-order mark, ${sent}`;
}
