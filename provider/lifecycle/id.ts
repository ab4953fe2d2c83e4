import { randomBytes } from "node:crypto";

/** Makes a resource's id. Users type it into a shell for VENAFI_TOKEN_ABANDON, so it has no special characters. */
export function newId(name: string): string {
  return `${labelFor(name)}-${randomBytes(4).toString("hex")}`;
}

export function labelFor(name: string): string {
  return name.replace(/[^\w.-]+/g, "-").slice(0, 60);
}

/** The resource's name in a URN, which is `urn:pulumi:STACK::PROJECT::TYPE::NAME`. The name may have `::` in it. */
export function nameInUrn(urn: string): string {
  return urn.split("::").slice(3).join("::");
}
