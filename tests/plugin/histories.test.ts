import { assertPromisesKept, SEED } from "../support/play";
import { startPlugin } from "../support/plugin-host";

const HISTORIES = Number(process.env.HISTORIES ?? 100);

describe("random histories through the plugin", function () {
  this.timeout(Math.max(HISTORIES, 300) * 1500);

  it(`keep promises 1 to 4 and 6, in ${HISTORIES} of them from seed ${SEED}`, async () =>
    assertPromisesKept(HISTORIES, (await startPlugin({ grpcEvery: 10 })).host));
});
