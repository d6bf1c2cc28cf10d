// A project's release for another machine: built again there and then, if it has native code of its own.
import { system } from "#system";
import type { Bytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { isStaticProgram, readNativeFile } from "../../formats/native-file";
import { readOtp } from "../assemble/release";
import { type Machine, nameOf } from "../assets";
import { loadRelease } from "../contents";
import { environmentWith, findProgram, remove } from "../files";
import { counterpartIn, foreignFiles } from "../native-checks";
import { crossEnvironment, findToolchain, tripleOf } from "./cross-environment";
import { mirrorProject } from "./mirror";
import type { Request } from "./request";

const SHOWN_LINES = 40;

export interface CrossBuild {
  machine: Machine;
  /** The target's OTP, which has the headers. */
  runtime: Bytes;
  cc: Bytes | undefined;
  say(news: Bytes): void;
}

/** Such as "lib/bcrypt-3.0.1". */
const folderOf = (path: Bytes): Bytes => path.split("/", 2).join("/");

/** Returns the release's directory. */
export async function releaseFor(request: Request, { machine, runtime, cc, say }: CrossBuild): Promise<Bytes> {
  const otp = readOtp(runtime);
  const foreign = foreignFiles(loadRelease(request.release).contents, machine)
    .map(([path]) => path)
    .filter((path) => path.startsWith("lib/") && !counterpartIn(otp.root, path));
  // `pack` will refuse a NIF for a static emulator; building one first would only delay that.
  const isStatic = isStaticProgram(readNativeFile(system, `${otp.erts}/bin/beam.smp`));
  if (foreign.length === 0 || (isStatic && foreign.some((path) => path.endsWith(".so")))) return request.release;

  const target = nameOf(machine);
  const folders = [...new Set(foreign.map(folderOf))];
  const names = (some: Bytes[]): Bytes => some.map((folder) => folder.slice("lib/".length)).join(", ");
  const toolchain = findToolchain(machine, cc);
  const advice = toolchain
    ? ""
    : `; no compiler for it was found, so install ${tripleOf(machine)}-gcc or zig, or name one with --cc`;
  say(`building ${names(folders)} for ${target}${toolchain ? `, with ${toolchain.CC}` : ""}`);

  const top = `${request.work}/${target}`;
  const into = `${top}/rel/${request.name}`;
  const inCopy = await mirrorProject(request, `${top}/copy`, machine);
  remove(into);
  const [program = "", ...args] = request.rebuild;
  const { status, output } = system.run([findProgram(program) ?? fail(`${program} is not on PATH`), ...args], {
    directory: inCopy(request.project),
    environment: environmentWith({
      ...crossEnvironment(machine, otp, toolchain),
      ...request.environment,
      ...Object.fromEntries(Object.entries(request.directories).map(([name, path]) => [name, inCopy(path)])),
      JERINGA_ASSEMBLE_INTO: into,
    }),
    capture: "both",
  });
  if (status !== 0) {
    const ending = output.trimEnd().split("\n").slice(-SHOWN_LINES).join("\n");
    fail(`${names(folders)} did not build for ${target}${advice}\n${ending}`);
  }
  const rebuilt = new Set(
    loadRelease(into)
      .contents.nativeFiles()
      .map(([path]) => folderOf(path)),
  );
  const lost = folders.filter((folder) => !rebuilt.has(folder));
  if (lost.length > 0)
    fail(
      `the build for ${target} made no native code for ${names(lost)}${advice || "; it must be built from source, or fetched by the target's variables"}`,
    );
  return into;
}
