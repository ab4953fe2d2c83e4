/** An HTTP reply that has not been sent yet. A body that is an object goes as JSON. */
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
