// Everything that the launcher says.
import { type Bytes, toBytes, toText } from "../../release/bytes";
import { basename } from "../../release/paths";
import { host, STDERR, STDOUT } from "./host";

export const program: Bytes = basename(host.argv[0] ?? "") || "jeringa";

const tracing = host.environment.some((entry) => entry.startsWith("JERINGA_DEBUG=") && !/^\w+=0?$/.test(entry));
const started = host.uptime();

export function print(line: Bytes): void {
  host.write(STDOUT, `${line}\n`);
}

export function printJson(value: unknown): void {
  const withText = (_key: string, item: unknown): unknown => (typeof item === "string" ? toText(item) : item);
  print(toBytes(JSON.stringify(value, withText, 2)));
}

export function writeToStderr(text: Bytes): void {
  try {
    host.write(STDERR, text);
  } catch {
    // There is nowhere left to say it, and that must not stop the program.
  }
}

export function warn(message: Bytes): void {
  writeToStderr(`${program}: ${message}\n`);
}

export function trace(event: Bytes): void {
  if (tracing) warn(`[${(host.uptime() - started).toFixed(2).padStart(7)} ms] ${event}`);
}
