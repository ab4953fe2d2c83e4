// Shares a few connections to one server among many requests.
import { Agent, ClientRequest, type RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { afterPoll } from "./wait";

const MOST_CONNECTIONS = 16;

interface Connecting {
  readonly connect: () => Promise<Socket>;
}

export class Pool {
  /** Keeps connections alive. A request that finds none idle brings its own way to make one. */
  readonly agent = Object.assign(new Agent({ keepAlive: true }), {
    protocol: "https:",
    defaultPort: 443,
    createConnection: ({ connect }: Connecting, done: (error: unknown, socket?: Socket) => void): void =>
      void connect().then((socket) => done(null, socket), done),
  }) as unknown as Agent;
  /** The agent's own queue does not count the connections that are being made. */
  private readonly waiting = new Set<() => void>();
  private busy = 0;

  /** Does one request's work when a connection is free for it. */
  async inTurn<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    await this.turn(signal);
    try {
      // That drops an idle connection which was closed while this process was busy.
      await afterPoll();
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.busy--;
    }
  }

  /** Starts a request on an idle connection, or on one from `connect`. */
  request({ headers = {}, ...options }: RequestOptions, { connect }: Connecting): ClientRequest {
    const request = new ClientRequest({ ...options, agent: this.agent, connect } as RequestOptions);
    // Under NODE_DEBUG=http the agent prints its options, so the headers are not among them.
    for (const [name, value] of Object.entries(headers)) request.setHeader(name, value as string[]);
    return request;
  }

  /** A firewall that has forgotten one idle connection has forgotten the others, and shows it only when they are used. */
  dropIdle(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }

  private async turn(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (this.busy < MOST_CONNECTIONS) {
      this.busy++;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const enter = (): void => {
        this.waiting.delete(enter);
        signal.removeEventListener("abort", leave);
        resolve();
      };
      const leave = (): void => {
        this.waiting.delete(enter);
        reject(signal.reason as Error);
      };
      this.waiting.add(enter);
      signal.addEventListener("abort", leave, { once: true });
    });
  }
}
