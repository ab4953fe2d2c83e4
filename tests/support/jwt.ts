/** A JWT with these claims, whose signature no server accepts. */
export const jwtWith = (claims) =>
  [{ alg: "RS256" }, claims, "signature"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
