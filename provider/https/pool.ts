// Shares a few connections to one server among many requests.
import { EventEmitter, once } from "node:events";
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
  /** Wakes the requests that wait for a slot. The agent's `maxSockets` would not count connections that are opening. */
  private readonly slots = new EventEmitter().setMaxListeners(Infinity);
  private slotsInUse = 0;

  /** Runs `work` as soon as fewer than `MAX_CONNECTIONS` other requests are in progress. */
  async withSlot<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    while (this.slotsInUse >= MAX_CONNECTIONS) await once(this.slots, "freed", { signal });
    this.slotsInUse++;
    try {
      // Let the agent notice any idle connection that the server closed while this process was busy.
      await afterIoPoll();
      return await work();
    } finally {
      this.slotsInUse--;
      this.slots.emit("freed");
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
}
