import { randomBytes } from "node:crypto";

/** A resource's id. It labels diagnostics, and is typed into a shell to abandon the grant. */
export function newId(name: string): string {
  return `${labelFor(name)}-${randomBytes(4).toString("hex")}`;
}

export function labelFor(name: string): string {
  return name.replace(/[^\w.-]+/g, "-").slice(0, 60);
}
