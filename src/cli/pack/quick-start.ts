// --quick-start: what shortens a boot at a price that only the release's author can accept.

import { system } from "#system";
import { type Bytes, plainText } from "../../base/bytes";
import { uncompressedBeam } from "../../formats/beam-file";
import { contentOf, fileOf, type Loaded } from "../contents";

/** Smaller tables to set up, and I/O threads that do not spin on the cores that are compiling modules. */
const FLAGS: Bytes =
  "## From jeringa pack --quick-start; flags below override these.\n+P 32768 +Q 4096 +sbwtdio none\n";

export function tuneForQuickStart({ release, contents }: Loaded): void {
  const usual = `${release.versionDirectory}/vm.args`;
  const present = ["vm.args", "vm.args.src", usual, `${usual}.src`].filter((path) => contents.resolve(path));
  for (const path of present.length > 0 ? present : [usual])
    contents.set(path, fileOf(FLAGS + plainText(contents.read(path) ?? "")));

  for (const [path, file] of contents.files("lib")) {
    const stored = path.endsWith(".beam") ? contentOf(file) : "";
    const module = uncompressedBeam(stored, system.inflate);
    if (module !== null && module !== stored) contents.set(path, fileOf(module));
  }
}
