import { system } from "#system";
import { toBytes, toText } from "../../base/bytes";
import { JeringaError, withUserErrors } from "../errors";
import { writeAtomically } from "../files";
import { buildProject } from "../project/build";
import { readRequest } from "../project/request";
import { inSpellingOf } from "../project/settings";
import { packSummary, progressLine } from "./summaries";
import { harmless, print, STDERR, writeRaw } from "./terminal";

/** A failure goes back in the request's own file, for the plugin to report as its build tool does. False if there was one. */
export async function runProject(file: string): Promise<boolean> {
  const request = await withUserErrors(() => readRequest(toBytes(file)));
  const here = `${toText(system.realpath(".") ?? "")}/`;
  const progress = system.columns(STDERR) > 0 ? progressLine() : null;
  const spelt = (message: string): string => harmless(inSpellingOf(request.tool, message));
  try {
    await withUserErrors(() =>
      buildProject(request, {
        onProgress: progress?.update,
        onDownload: (url) => print(`fetching ${url}`),
        onNews: print,
        onResult(result) {
          progress?.clear();
          for (const warning of result.warnings) writeRaw(STDERR, `warning: ${spelt(warning)}\n`);
          print(
            packSummary({
              ...result,
              output: result.output.startsWith(here) ? result.output.slice(here.length) : result.output,
            }),
          );
        },
      }),
    );
    return true;
  } catch (error) {
    progress?.clear();
    if (!(error instanceof JeringaError)) throw error;
    await writeAtomically(toBytes(file), 0o600, toBytes(`error: ${spelt(error.message)}`));
    return false;
  }
}
