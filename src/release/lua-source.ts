import { type Bytes, plainText } from "../base/bytes";
import { ARGS_SCRIPT_FILE } from "./settings";

/** The "=" tells Lua to use the name as it is in messages. */
export const CHUNK_NAME = `=${ARGS_SCRIPT_FILE}`;

/** As the `lua` program does, this skips a first line that starts with "#". */
export function luaSource(file: Bytes): Bytes {
  const source = plainText(file).replace(/^#[^\n]*/, "");
  // Lua takes a leading escape for compiled code, and would refuse that without naming the file.
  return source.startsWith("\x1b") ? ` ${source}` : source;
}
