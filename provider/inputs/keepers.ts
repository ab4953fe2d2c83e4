import { SIGNATURE } from "./wire";

const ASSET_OR_ARCHIVE: readonly unknown[] = ["c44067f5952c0a294b673a41bacd8c17", "0def7320c3a5731c473e5ecbe6d01bc7"];

/** Replaces each asset and archive with the hash of its content, which is all that the engine passes to diff. */
export function withAssetsAsHashes(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withAssetsAsHashes);
  const { [SIGNATURE]: kind, hash } = value as Record<string, unknown>;
  if (ASSET_OR_ARCHIVE.includes(kind) && hash) return { [SIGNATURE]: kind, hash };
  return Object.fromEntries(Object.entries(value).map(([name, entry]) => [name, withAssetsAsHashes(entry)]));
}

/** JSON with sorted keys and without nulls, because the engine preserves neither the order of keys nor null values. */
export function canonicalJson(keepers: unknown): string {
  return JSON.stringify(keepers, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    const entries = Object.entries(value).filter(([, entry]) => entry !== null);
    return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
