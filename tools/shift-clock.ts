// Preloaded through NODE_OPTIONS, this moves `Date` in every Node process of a Pulumi run, so a year passes in seconds.
const shiftMs = Number(process.env.SHIFT_CLOCK_SECONDS ?? 0) * 1000;
const RealDate = Date;
const now = (): number => RealDate.now() + shiftMs;

globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [now()], newTarget) as Date,
  get: (target, name) => (name === "now" ? now : (Reflect.get(target, name) as unknown)),
});
