import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import type { SandboxSettings } from "./types";

/** An HTTP reply that has not been sent yet. A body that is a `Buffer` goes as it is, and any other object as JSON. */
export interface Answer {
  readonly status: number;
  readonly reasonPhrase?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | object;
}

/** What IIS says when a request does not get as far as VEDauth. */
export function iisPage(status: number, title: string): Answer {
  const body = `<!DOCTYPE html>\n<html><head><title>${status} - ${title}</title></head><body><h1>Server Error</h1></body></html>`;
  return { status, headers: { "Content-Type": "text/html" }, body };
}

const PACKERS = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync };

/** An answer's body as it goes over the wire, with the headers that describe it and its own. */
export function encode(
  { headers, body = "" }: Answer,
  { coding = "identity", charset = "utf-8" }: SandboxSettings,
): { headers: Record<string, string>; bytes: Buffer } {
  if (Buffer.isBuffer(body)) return { headers: { ...headers }, bytes: body };
  const text = typeof body === "object" ? JSON.stringify(body) : body;
  const bytes = Buffer.from(charset === "utf-16" ? `\uFEFF${text}` : text, charset === "utf-8" ? "utf8" : "utf16le");
  if (charset === "utf-16be") bytes.swap16();
  return {
    headers: {
      ...(typeof body === "object" && { "Content-Type": `application/json; charset=${charset}` }),
      ...(coding !== "identity" && { "Content-Encoding": coding }),
      ...headers,
    },
    bytes: coding === "identity" ? bytes : PACKERS[coding](bytes),
  };
}
