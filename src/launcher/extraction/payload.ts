import { fail } from "../../base/failure";
import { COMPRESSIONS, DEMARCATION, type Payload, payloadAfter, STRIPPED } from "../../release/jede";
import { MAX_TEXT_SIZE } from "../../release/limits";
import { parseSettings, SETTINGS_FILE } from "../../release/settings";
import { type Archive, innerPath, withReader } from "../../release/unpack";
import { host } from "../host/host";
import { program } from "../host/report";
import type { OwnFile } from "../invocation/own-file";

export function findPayload({ fd }: OwnFile): Payload {
  const demarcation = host.find(fd, DEMARCATION);
  // Under another name than the launcher's own, it has had a release.
  if (demarcation < 0 && program !== "jeringa")
    fail(
      `this file has no release attached (it holds no demarcation), most likely because it was stripped: ${STRIPPED}`,
    );
  return (
    (demarcation < 0 ? null : payloadAfter(host, fd, demarcation)) ??
    fail(
      `this launcher has no release attached (${demarcation < 0 ? "it holds no demarcation" : "nothing follows the demarcation"}); ` +
        "attach one with: cat jeringa misc/splt my_release.tar.gz > my_app && chmod +x my_app",
    )
  );
}

export function archiveOf({ fd }: OwnFile, { offset, size, compression }: Payload): Archive {
  return {
    size,
    fromArray: host.fromArray,
    open() {
      const stream = host.openStream(fd, offset, size, COMPRESSIONS.indexOf(compression));
      return { next: () => host.nextChunk(stream), close: () => host.closeStream(stream) };
    },
  };
}

/** Reads the setting without extracting. A payload with faults allows them; extracting it reports the fault. */
export function payloadAllowsTiers(ownFile: OwnFile): boolean {
  try {
    return withReader(archiveOf(ownFile, findPayload(ownFile)), (reader) => {
      let tiers = true;
      for (let header = reader.next(); header; header = reader.next()) {
        const path = innerPath(header.name) ?? "";
        const isSettings = path === SETTINGS_FILE || path.slice(path.indexOf("/") + 1) === SETTINGS_FILE;
        if (isSettings && header.size <= MAX_TEXT_SIZE) tiers = parseSettings(reader.readContent()).tiers;
      }
      return tiers;
    });
  } catch {
    return true;
  }
}
