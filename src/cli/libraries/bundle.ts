// --bundle-libs: the transitive closure of what the release's native code needs, and the loader.
import { posix } from "node:path";
import { type Bytes, toText } from "../../release/bytes";
import { fail } from "../../release/failure";
import { cLibraryOf, type NativeFile, runsOn } from "../../release/native-file";
import { basename, dirname } from "../../release/paths";
import { LIBRARY_DIRECTORY } from "../../release/settings";
import type { Target } from "../../release/targets";
import type { BundledLibrary } from "../api-types";
import { readProgram } from "../assets";
import { ertsDirectoryOf } from "../checks";
import { type Contents, contentOf, type FileEntry, fileOf, nativeOf } from "../contents";
import { namesOpenedByErts } from "./opened-by-erts";
import { Sysroot } from "./sysroot";
import { routeThroughLoader } from "./trampoline";

/** glibc opens these by name as it runs: name services (built in since 2.34), and the unwinder that ends threads. */
const OPENED_BY_GLIBC = ["libnss_files.so.2", "libnss_dns.so.2", "libgcc_s.so.1"];
const SYSTEMD = "libsystemd.so.0";
const ORIGIN = /\$ORIGIN|\$\{ORIGIN\}/;
const PROVIDER_DIRECTORY = "ossl";

/** Something that needs libraries. `path` is absolute in the sysroot, or relative in the release. */
interface User {
  path: Bytes;
  native: NativeFile;
}

class Bundle {
  readonly libraries = new Map<Bytes, BundledLibrary>();
  readonly missing = new Map<Bytes, Bytes[]>();

  constructor(
    private readonly contents: Contents,
    private readonly target: Target,
    private readonly sysroot: Sysroot,
    private readonly own: User[],
  ) {}

  addNeedsOf(user: User): void {
    const searchPath = (user.native.runpath ?? user.native.rpath).map((directory) =>
      directory.replace(ORIGIN, () => dirname(user.path) || "."),
    );
    for (const name of user.native.needed) {
      const isBeside = searchPath.some(
        (directory) => !directory.startsWith("/") && this.contents.resolve(posix.join(directory, name)),
      );
      if (isBeside || this.addByName(name, searchPath) || this.addFromRelease(name)) continue;
      this.missing.set(name, [...(this.missing.get(name) ?? []), user.path]);
    }
  }

  addByName(name: Bytes, searchPath: Bytes[] = []): boolean {
    if (name.includes("/")) return false;
    const triple = `${this.target.endsWith("x64") ? "x86_64" : "aarch64"}-linux-gnu`;
    const directories = [
      ...searchPath.filter((directory) => directory.startsWith("/")),
      ...[...this.sysroot.libraryPath, ...this.sysroot.configured].filter((directory) => directory.startsWith("/")),
      ...[`/lib/${triple}`, `/usr/lib/${triple}`, "/lib64", "/usr/lib64", "/lib", "/usr/local/lib", "/usr/lib"],
    ];
    return directories.some((directory) => this.add(name, `${directory}/${name}`));
  }

  /** False if the sysroot has nothing for the target at `path`. */
  add(name: Bytes, path: Bytes): boolean {
    if (this.libraries.has(name)) return true;
    const real = this.sysroot.realPath(path);
    const file = real === null ? null : this.sysroot.fileAt(real);
    const source = file && "source" in file ? file.source : null;
    const native = file && nativeOf(file);
    if (!file || !native || !runsOn(native, this.target)) return false;
    this.libraries.set(name, { name: toText(name), source: toText(source ?? ""), size: file.size });
    this.contents.set(`${LIBRARY_DIRECTORY}/${name}`, {
      ...(name.startsWith("libcrypto.so") ? this.withProviders(file) : file),
      executable: true,
    });
    this.addNeedsOf({ path, native });
    return true;
  }

  /** Unless something else has needed the real one. See runtime/bundled/no_systemd.c. */
  spareFromSystemd(epmd: User): void {
    if (!epmd.native.needed.includes(SYSTEMD) || this.libraries.has(SYSTEMD)) return;
    const replacement = readProgram(this.target, "no-systemd.so").toString("latin1");
    const imports = this.contents.read(epmd.path)?.match(/(?<=\0)(sd_\w+|LIBSYSTEMD_\d+)\0/g) ?? [];
    if (!imports.every((name) => replacement.includes(name))) return;
    this.libraries.set(SYSTEMD, { name: SYSTEMD, source: null, size: replacement.length });
    this.contents.set(`${LIBRARY_DIRECTORY}/${SYSTEMD}`, fileOf(replacement, true));
  }

  private addFromRelease(name: Bytes): boolean {
    const library = this.own.find(({ path, native }) => (native.soname ?? basename(path)) === name);
    if (library)
      this.contents.set(`${LIBRARY_DIRECTORY}/${name}`, { kind: "symlink", target: `../../${library.path}` });
    return library !== undefined;
  }

  /**
   * OpenSSL 3 loads its providers from a directory compiled into it. Rewriting that, rather than
   * setting OPENSSL_MODULES, keeps the bundled ones away from the machine's own programs.
   */
  private withProviders(libcrypto: FileEntry): FileEntry {
    const code = contentOf(libcrypto);
    const directory = /MODULESDIR: "(\/[^"\0]+)"/.exec(code)?.[1];
    if (directory === undefined) return libcrypto;
    const replacement = `$ORIGIN/${PROVIDER_DIRECTORY}`;
    if (directory.length < replacement.length || !code.includes(`${directory}\0`)) {
      fail(
        `cannot bundle OpenSSL's providers: libcrypto's reference to ${directory} cannot be redirected; link crypto statically`,
      );
    }
    for (const name of this.sysroot.list(directory)) this.add(`${PROVIDER_DIRECTORY}/${name}`, `${directory}/${name}`);
    return fileOf(code.replaceAll(`${directory}\0`, () => replacement.padEnd(directory.length + 1, "\0")));
  }
}

export function bundleLibraries(contents: Contents, target: Target, sysrootDirectory: Bytes | null): BundledLibrary[] {
  if (!ertsDirectoryOf(contents))
    fail("--bundle-libs needs an ERTS in the release; include it, or give one with --erts");
  if (contents.entries.has(LIBRARY_DIRECTORY))
    fail(`the release's libraries are already bundled, in ${LIBRARY_DIRECTORY}; pack it without --bundle-libs`);
  const suitable = contents.nativeFiles().flatMap(([path, native]) => (runsOn(native, target) ? { path, native } : []));
  const emulator = suitable.find(({ path }) => path.endsWith("/bin/beam.smp"))?.native;
  const cLibrary = emulator && cLibraryOf(emulator);
  const own = suitable.filter(({ native }) => !cLibrary || (cLibraryOf(native) ?? cLibrary) === cLibrary);
  // A few libraries name a loader too, so that they can be run to print their version.
  const programs = own.filter(({ path, native }) => native.interpreter !== null && !/\.so(\.|$)/.test(basename(path)));
  const bundle = new Bundle(contents, target, new Sysroot(sysrootDirectory, target), own);

  for (const { path, native } of programs) {
    const interpreter = native.interpreter ?? "";
    if (!bundle.add(basename(interpreter), interpreter) && !bundle.addByName(basename(interpreter)))
      bundle.missing.set(interpreter, [path]);
  }
  const isEpmd = ({ path }: User): boolean => path.endsWith("/bin/epmd");
  for (const user of own) if (!isEpmd(user)) bundle.addNeedsOf(user);
  for (const epmd of own.filter(isEpmd)) {
    bundle.spareFromSystemd(epmd);
    bundle.addNeedsOf(epmd);
  }
  if (bundle.libraries.has("libc.so.6")) for (const name of OPENED_BY_GLIBC) bundle.addByName(name);
  for (const name of namesOpenedByErts(contents)) bundle.addByName(name);
  if (bundle.missing.size > 0) {
    const where =
      sysrootDirectory === null
        ? "on this machine; install it, or use --sysroot"
        : `in ${sysrootDirectory}; add it there`;
    const lines = [...bundle.missing].map(
      ([name, [first, ...more]]) =>
        `cannot find ${name}, which ${first}${more.length > 0 ? ` and ${more.length} more need` : " needs"}, ${where}`,
    );
    fail(lines.join("\n"));
  }

  for (const { path, native } of programs) {
    const name = basename(native.interpreter ?? "");
    const route = { loader: `${LIBRARY_DIRECTORY}/${name}`, libraries: LIBRARY_DIRECTORY };
    const file = contents.entries.get(path) as FileEntry;
    routeThroughLoader(
      contents,
      target,
      { path, file, native },
      route,
      contents.read(route.loader)?.includes("--argv0") ?? false,
    );
  }
  return [...bundle.libraries.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
