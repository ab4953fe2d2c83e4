import { issue } from "../../sandbox/authority";
import { identity, pemOf, startTls } from "./servers";

const escaped = (text, format) => [...text].map((it) => (/\w/.test(it) ? it : format(it.codePointAt(0)))).join("");

/** The ways in which an error page may write back what it was sent. */
export const ENCODINGS = {
  "as it is": (text) => text,
  "in upper case": (text) => text.toUpperCase(),
  "URL-encoded": encodeURIComponent,
  "URL-encoded twice": (text) => encodeURIComponent(encodeURIComponent(text)),
  "as HTML entities": (text) => escaped(text, (code) => `&#x${code.toString(16)};`),
  "as a JSON string": (text) => JSON.stringify(text).replaceAll("/", "\\/"),
  "in base64": (text) => Buffer.from(text).toString("base64"),
  "in hex": (text) => Buffer.from(text).toString("hex"),
  "broken up by tags": (text) => text.replace(/.{5}/g, "$&<wbr>"),
};

export const FIREWALL_PAGE = {
  status: 403,
  headers: { "X-Request-Id": "7f3a-0042", Via: "1.1 waf-3", "Set-Cookie": "TS01=c00kie-value-1234; Path=/" },
  body:
    "<html><head><title>Request Rejected</title><style>p { color: red }</style><script>var a = 1;</script></head>" +
    "<body><p>The requested URL was rejected.<br>Your support ID is:&nbsp;4711081542</p></body></html>",
};

/** A server that refuses every request with a page that repeats the request's credentials in `encode`'s form. */
export async function startEchoServer(encode) {
  const ca = issue({ commonName: "Echo CA", isCa: true });
  let received = "";
  const server = await startTls(identity(ca), (socket, data) => {
    received += data;
    const [head, body = ""] = received.split("\r\n\r\n");
    if (Buffer.byteLength(body) < Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0)) return;
    received = "";
    const echo = encode(body || /^authorization:.*/im.exec(head)[0]);
    const page = `<html><body>Blocked: ${echo} (end)</body></html>`;
    const headers = [`X-Request-Id: ${echo.replace(/[^ -~]/g, "")}`, `Content-Length: ${Buffer.byteLength(page)}`];
    socket.write(`HTTP/1.1 403 Forbidden\r\n${headers.join("\r\n")}\r\n\r\n${page}`);
  });
  return { ...server, trustBundle: pemOf(ca) };
}
