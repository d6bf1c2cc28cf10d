import { system } from "#system";
import type { Bytes } from "../../base/bytes";
import { dirname } from "../../base/paths";
import { runtimeFromOption } from "../../release/erts";
import { fileFrom, type Loaded, nativeOf } from "../contents";

/** Puts in another ERTS, and with it the parts of its OTP that are tied to it. */
export function replaceErts({ release, contents }: Loaded, option: Bytes): void {
  const { directory, version } = runtimeFromOption(system, "--erts", option, release);
  const otp = dirname(directory);
  // An installation's `erl` names its own root; mix writes one that works anywhere, and dyn_erl is another.
  const ownErl = contents.resolve(`${release.bundledErts}/bin/erl`);
  for (const path of [...contents.entries.keys()]) if (/^erts-[^/]*$/.test(path)) contents.delete(path);
  const name = `erts-${version ?? release.ertsVersion}`;
  contents.addTree(`${directory}/bin`, `${name}/bin`);
  const erl = ownErl?.kind === "file" && !nativeOf(ownErl) ? ownErl : contents.resolve(`${name}/bin/dyn_erl`);
  if (erl) contents.set(`${name}/bin/erl`, erl);
  release.bundledErts = name;

  for (const [path] of contents.nativeFiles()) {
    if (path.startsWith("lib/") && system.stat(`${otp}/${path}`)) contents.set(path, fileFrom(`${otp}/${path}`));
  }
  for (const application of release.borrowed) {
    for (const part of ["ebin", "priv"].map((folder) => `lib/${application}/${folder}`)) {
      if (system.stat(`${otp}/${part}`)) contents.addTree(`${otp}/${part}`, part);
    }
  }
  release.borrowed = [];
}
