// In an interpreter, tar-stream's header decoder costs more than writing the file. These edits drop
// the fields that we never read, and have the host add up the checksum.
import type { Plugin } from "esbuild";
import { patching } from "./patch";

export const leanTarHeaders: Plugin = patching(/node_modules\/tar-stream\//, [
  {
    "headers.js": [
      [/const (uid|gid|mtime|uname|gname|devmajor|devminor) = decode(Oct|Str)\(.*/g, "const $1 = 0"],
      [/const type = toType.*/, "const type = null"],
      [/^function toType(flag)? [\s\S]*?^\}/gm, ""],
      [/^ *if \(typeflag === 0 && name .*/m, ""],
      ["new Date(1000 * mtime)", "mtime"],
      [
        /^function cksum [\s\S]*?^\}/m,
        "const cksum = (block) => 8 * 32 + jeringaHost.sum(block, 0, 148) + jeringaHost.sum(block, 156, 512)",
      ],
      [
        /^function indexOf [\s\S]*?^\}/m,
        "function indexOf (block, byte, from, to) { const at = block.indexOf(byte, from); return at < 0 || at > to ? to : at }",
      ],
      [/^exports\.(encode|encodePax|decodePax) = [\s\S]*?^\}/gm, ""],
    ],
  },
]);
