import assert from "node:assert/strict";
import { parseTime } from "../../provider/inputs/time";
import { failure, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { createdUnder } from "../support/world";

for (const host of HOSTS) {
  describe(`under the ${host}, renewAt`, () => {
    it("is saved without a call, renews once when its time comes, and can then stay or go", async () => {
      const { stack, clock, upOn, calls, works } = await createdUnder(host);
      await stack.set({ renewAt: clock.day(10) }).up();
      assert.deepEqual([stack.outputs.refreshAt, await upOn(9), calls()], [clock.day(10), "same", []]);
      clock.goToDay(10);
      assert.equal(await stack.refresh(), true);
      assert.deepEqual([await stack.up(), calls(), works()], ["update", ["verify", "refresh"], true]);
      assert.match(stack.printed, /Due for renewal by refresh: the time in `renewAt` has come/);
      assert.deepEqual(
        [stack.outputs.refreshAt, await stack.up(), await stack.refresh()],
        [clock.day(70), "same", false],
      );
      assert.deepEqual([await stack.set({ renewAt: undefined }).up(), calls()], ["update", ["verify"]]);
    });

    it("renews with the whole overlap", async () => {
      const { stack, sandbox, clock, upOn } = await createdUnder(host, {}, { overlap: "7d" });
      const first = stack.outputs.accessToken;
      stack.set({ renewAt: clock.day(1) });
      await upOn(2);
      assert.deepEqual([sandbox.accepts(first), stack.outputs.overlapUntil], [true, clock.day(9)]);
      await upOn(9);
      assert.deepEqual([sandbox.accepts(first), sandbox.liveGrants().length], [false, 1]);
    });

    it("neither renews a newer token nor delays a renewal", async () => {
      const { stack, clock, calls } = await createdUnder(host);
      for (const day of [-1, 0, 80]) {
        await stack.set({ renewAt: clock.day(day) }).up();
        assert.deepEqual([stack.outputs.refreshAt, calls()], [clock.day(60), []]);
      }
    });
  });
}

describe("the value of renewAt", () => {
  it("is a time with a zone, or a date in UTC", () => {
    const forms = ["2027-03-01", " 2027-03-01\r\n", "2027-03-01T00:00:00Z", "2027-03-01t00:00:00.999z"];
    for (const text of [...forms, "2027-03-01 01:00:00+01:00", "2027-02-28T18:30:00-05:30"])
      assert.equal(parseTime(text), Date.UTC(2027, 2, 1) / 1000, text);
  });

  it("is refused by name, before any call, if it is anything else", async () => {
    const { stack, calls } = await setUp();
    const impossible = ["2027-02-30", "2027-13-01", "2027-03-01T25:00:00Z", "2027-03-01T09:00:00+25:00"];
    for (const renewAt of [...impossible, "2027-03-01T09:00:00", "01/03/2027", "2027", "7d", "1803859200", 1803859200])
      assert.match((await failure(stack.set({ renewAt }).up())).message, /^`renewAt` /, String(renewAt));
    assert.deepEqual(calls(), []);
  });
});
