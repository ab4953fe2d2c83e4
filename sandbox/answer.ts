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

/** An answer's body as it goes over the wire, with the headers that describe it and its own. */
export function encode({ headers, body = "" }: Answer): { headers: Record<string, string>; bytes: Buffer } {
  if (typeof body === "string" || Buffer.isBuffer(body)) return { headers: { ...headers }, bytes: Buffer.from(body) };
  return {
    headers: { "Content-Type": "application/json; charset=utf-8", ...headers },
    bytes: Buffer.from(JSON.stringify(body)),
  };
}
