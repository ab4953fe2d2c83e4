import { InputError } from "./input-error";

const FORMAT_HINT = 'Write it as "https://tpp.example.com".';

/** The first segment of the server's own paths. Anything before it is a reverse proxy's prefix, which is kept. */
const SERVER_PATH = /^(vedsdk|vedauth|vedadmin|aperture)$/i;

/** A host name far longer than DNS allows. It is refused early, because parsing it would take quadratic time. */
const OVERLONG_HOST = /^https:[/\\]+[^/\\?#]{2048}/i;

/** Normalizes the server's address to `https://host[:port][/prefix]`. */
export function parseUrl(raw: string): string {
  const text = raw.trim();
  if (/^http:\/\//i.test(text)) {
    throw new InputError(`uses http://, which would send credentials in the clear. ${FORMAT_HINT}`);
  }
  const address = /^https:\/\//i.test(text) ? text : `https://${text}`;
  const url = !/\s/.test(text) && !OVERLONG_HOST.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  const otherScheme = address !== text && /^([a-z][\w+.-]*:\/|https?[:/]|\/)/i.test(text);
  if (!url || otherScheme || !/^([\w.-]+|\[.+\])$/.test(url.hostname)) {
    throw new InputError(`is not the address of an HTTPS server. ${FORMAT_HINT}`);
  }
  if (url.username || url.password) {
    throw new InputError(`holds credentials, which belong in \`username\` and \`password\`. ${FORMAT_HINT}`);
  }

  const segments = url.pathname.split("/").filter(Boolean);
  const end = segments.findIndex((segment) => SERVER_PATH.test(segment));
  return [url.origin, ...(end < 0 ? segments : segments.slice(0, end))].join("/");
}
