import { randomBytes } from "node:crypto";

/** Makes a resource's id. Users type it into a shell for VENAFI_TOKEN_ABANDON, so it has no special characters. */
export function newId(name: string): string {
  return `${labelFor(name)}-${randomBytes(4).toString("hex")}`;
}

export function labelFor(name: string): string {
  return name.replace(/[^\w.-]+/g, "-").slice(0, 60);
}

export function labelOfId(id: string): string {
  return id.replace(/-[0-9a-f]{8}$/, "");
}
