import { afterTest } from "./cleanup";

/** An Output that fails rejects several promises of its own, which a real run would report once. */
export function ignoreUnhandledRejections() {
  const listeners = process.listeners("unhandledRejection");
  process.removeAllListeners("unhandledRejection").on("unhandledRejection", () => undefined);
  afterTest(async () => {
    await new Promise(setImmediate);
    process.removeAllListeners("unhandledRejection");
    listeners.forEach((listener) => process.on("unhandledRejection", listener));
  });
}
