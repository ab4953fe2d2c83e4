// Shares a few connections to one server among many requests.
import { Agent, ClientRequest, type RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { afterIoPoll } from "./io-timeout";

const MAX_CONNECTIONS = 16;

interface ConnectOptions {
  readonly connect: () => Promise<Socket>;
}

export class Pool {
  /** A keep-alive agent. When no connection is idle, it opens one with the request's own `connect` function. */
  readonly agent = Object.assign(new Agent({ keepAlive: true }), {
    protocol: "https:",
    defaultPort: 443,
    createConnection: ({ connect }: ConnectOptions, done: (error: unknown, socket?: Socket) => void): void =>
      void connect().then((socket) => done(null, socket), done),
  }) as unknown as Agent;
  /** Requests that wait for a slot. The agent's `maxSockets` would not count connections that are still opening. */
  private readonly waiting = new Set<() => void>();
  private slotsInUse = 0;

  /** Runs `work` as soon as fewer than `MAX_CONNECTIONS` other requests are in progress. */
  async withSlot<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    await this.acquireSlot(signal);
    try {
      // Let the agent notice any idle connection that the server closed while this process was busy.
      await afterIoPoll();
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.slotsInUse--;
    }
  }

  request({ headers = {}, ...options }: RequestOptions, { connect }: ConnectOptions): ClientRequest {
    const request = new ClientRequest({ ...options, agent: this.agent, connect } as RequestOptions);
    // NODE_DEBUG=http prints the options, so the headers, which may hold a token, are set separately.
    for (const [name, value] of Object.entries(headers)) request.setHeader(name, value as string[]);
    return request;
  }

  /** Closes the idle connections after one has failed. We assume that a firewall which dropped one dropped them all. */
  closeIdleConnections(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }

  private async acquireSlot(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (this.slotsInUse < MAX_CONNECTIONS) {
      this.slotsInUse++;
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
