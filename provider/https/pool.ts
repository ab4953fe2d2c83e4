import { Agent, type ClientRequest } from "node:http";
import type { Socket } from "node:net";
import { afterPoll } from "./wait";

const MOST_CONNECTIONS = 16;

/** How one request gets a new connection, and who watches it. */
export interface Borrower {
  readonly connect: () => Promise<Socket>;
  readonly watch: (request: ClientRequest) => void;
}

/** The method by which Node hands a request to its agent, which its types leave out. */
interface Dispatcher {
  addRequest(request: ClientRequest, options: object): void;
}

/** Keeps connections alive. It has a queue of its own, because Node's does not count those that are being made. */
export class Pool {
  private readonly agent = Object.assign(new Agent({ keepAlive: true }), {
    protocol: "https:",
    defaultPort: 443,
    createConnection: ({ connect }: Borrower, done: (error: unknown, socket?: Socket) => void): void =>
      void connect().then((socket) => done(null, socket), done),
  }) as unknown as Agent & Dispatcher;
  private readonly waiting = new Set<() => void>();
  private busy = 0;

  /** Waits for a turn, and lends an agent that is good for one request. */
  async lend<T>({ connect, watch }: Borrower, signal: AbortSignal, use: (agent: Agent) => Promise<T>): Promise<T> {
    await this.turn(signal);
    try {
      // That drops an idle connection which was closed while this process was busy.
      await afterPoll();
      const dispatcher: Dispatcher = {
        addRequest: (request, options) => {
          watch(request);
          // Under NODE_DEBUG=http the agent prints its options, and it has no use for the headers.
          this.agent.addRequest(request, { ...options, headers: undefined, connect });
        },
      };
      return await use(Object.assign(Object.create(this.agent) as Agent, dispatcher));
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.busy--;
    }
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
