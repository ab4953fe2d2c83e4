// Reads what a resource's outputs claim, for the promises to compare with the servers' records.

export const urlOf = (resource) => resource.outputs.connection.url;

/** A time in RFC 3339 as epoch seconds. An absent one is NaN, which is neither before nor after any other. */
export const secondsOf = (time) => Date.parse(time) / 1000;

/** The state's own record of each of its grants, with the current one first. */
export function recordsIn(resource) {
  const { grant, retiring } = JSON.parse(resource.outputs.providerState);
  return [grant, ...retiring];
}

/** Whether the state that a command started from, read by that machine's clock, says that a grant's time is up. */
export function seemedEnded(grant, { allBefore, now }) {
  const record = allBefore.flatMap(recordsIn).find(({ accessToken }) => grant.tokens.includes(accessToken));
  return record?.grantEndsAt <= now || (!record?.refreshToken && record?.tokenEndsAt <= now);
}
