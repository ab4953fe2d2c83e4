// Makes text from elsewhere safe to print, by hiding the secrets that it echoes. Other folders import only this file.
export { printable } from "./printable";
export { hideSecrets } from "./hide-secrets";
export { redact } from "./redact";
