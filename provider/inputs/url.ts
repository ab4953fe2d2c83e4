import { InputProblem } from "./problem";

const RIGHT_FORM = 'Write it as "https://tpp.example.com".';

/** Where the server's own paths begin. What stands before one is a reverse proxy's prefix. */
const SERVER_PATH = /^(vedsdk|vedauth|vedadmin|aperture)$/i;

/** Far more than DNS allows. The time to encode an international name grows with the square of its length. */
const OVERLONG_HOST = /^https:[/\\]+[^/\\?#]{2048}/i;

/** Reduces any way of writing the server's address to `https://host[:port][/prefix]`. */
export function parseUrl(typed: string): string {
  const text = typed.trim();
  if (/^http:\/\//i.test(text)) {
    throw new InputProblem(`uses http://, which would send credentials in the clear. ${RIGHT_FORM}`);
  }
  const address = /^https:\/\//i.test(text) ? text : `https://${text}`;
  const url = !/\s/.test(text) && !OVERLONG_HOST.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  const otherScheme = address !== text && /^([a-z][\w+.-]*:\/|https?[:/]|\/)/i.test(text);
  if (!url || otherScheme || !/^([\w.-]+|\[.+\])$/.test(url.hostname)) {
    throw new InputProblem(`is not the address of an HTTPS server. ${RIGHT_FORM}`);
  }
  if (url.username || url.password) {
    throw new InputProblem(`holds credentials, which belong in \`username\` and \`password\`. ${RIGHT_FORM}`);
  }

  const segments = url.pathname.split("/").filter(Boolean);
  const end = segments.findIndex((segment) => SERVER_PATH.test(segment));
  return [url.origin, ...(end < 0 ? segments : segments.slice(0, end))].join("/");
}
