import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { type Bench, copyOf, NODE_TOOL, packed, STANDALONE_TOOL, warm } from "./contenders";
import { type Contender, type Result, race, runOnce, STOPWATCH } from "./stopwatch";
import { ertsOf, run, type Subject } from "./subjects";

const EXAMPLE_SCRIPT = resolve("misc/examples/tally/jeringa/args");

/** Returns the executable; its gzip tarball is beside it, with ".tar.gz" added. */
function concatenate({ work }: Bench, name: string, root: string, gzip = "gzip"): string {
  const path = join(work, name);
  run(work, "tar", "-I", gzip, "-cf", `${path}.tar.gz`, "-C", root, ".");
  run(".", "sh", "-c", 'cat jeringa misc/splt "$1.tar.gz" > "$1" && chmod +x "$1"', "sh", path);
  return path;
}

/** Removing the last round's files and flushing that is not timed. */
function cold({ work, env }: Bench, name: string, argv: (into: string) => string[]): Contender {
  const into = join(work, "cold");
  const before = (): void => {
    rmSync(into, { recursive: true, force: true });
    mkdirSync(into);
    run(work, "sync", "-f", work);
  };
  return { name, argv: argv(into), env, before };
}

const extracting = (bench: Bench, name: string, path: string): Contender =>
  cold(bench, name, (into) => [path, "-w", into, "--extract", "--"]);

export function measureStarts(bench: Bench, { name, root, script, direct }: Subject) {
  const { work, env, rounds, peers } = bench;
  const [scriptPath = "", ...scriptArgs] = script.args;
  const selfExtracting = join(work, `${name}.run`);
  run(work, "makeself", "--quiet", "--noprogress", root, selfExtracting, name, `./${scriptPath}`, ...scriptArgs);
  return race(
    {
      jede: warm(bench, "JEDE from cat", concatenate(bench, `${name}-cat`, root)),
      packed: warm(bench, "JEDE from pack", packed(bench, `${name}-zstd`, root)),
      bundled: warm(bench, "JEDE from pack --bundle-libs", packed(bench, `${name}-libs`, root, "--bundle-libs")),
      quick: warm(bench, "JEDE from pack --quick-start", packed(bench, `${name}-quick`, root, "--quick-start")),
      floor: {
        name: "erlexec, directly",
        argv: [...direct.argv, "-s", "erlang", "halt"],
        env: { ...env, ...direct.env },
      },
      script: {
        name: "own start script",
        argv: [join(root, scriptPath), ...scriptArgs],
        env: { ...env, ...script.env },
      },
      makeself: { name: "makeself", argv: [selfExtracting, "--quiet"], env: { ...env, ...script.env } },
      ...Object.fromEntries(peers.map((peer) => [peer, { name: basename(peer), argv: [peer], env }])),
    },
    rounds,
    work,
  );
}

/** The launcher's own time: with an erlexec that does nothing, less the time of that alone. */
export function measureLauncher(bench: Bench, { name, root }: Subject): { plain: Result; scripted: Result } {
  const hollow = copyOf(bench, `${name}-hollow`, root);
  copyFileSync(STOPWATCH, join(hollow, ertsOf(root), "bin/erlexec"));
  const plainPath = concatenate(bench, `${name}-plain`, hollow);
  cpSync(EXAMPLE_SCRIPT, join(hollow, "jeringa/args"));
  const { nothing, plain, scripted } = race(
    {
      nothing: { name: "nothing", argv: [STOPWATCH], env: bench.env },
      plain: warm(bench, "launcher alone", plainPath),
      scripted: warm(bench, "launcher with an args script", concatenate(bench, `${name}-scripted`, hollow)),
    },
    // These runs are so short that, with fewer, one slow second of the machine would move the median.
    bench.rounds * 50,
    bench.work,
  );
  const net = (result: Result): Result => ({ ...result, milliseconds: result.milliseconds - nothing.milliseconds });
  return { plain: net(plain), scripted: net(scripted) };
}

/** Uses the executables of `measureStarts`. */
export function measureExtraction(bench: Bench, { name, root }: Subject) {
  const gzip = join(bench.work, `${name}-cat`);
  const tenfold = copyOf(bench, `${name}-tenfold-release`, root);
  for (let copy = 1; copy < 10; copy++) cpSync(root, join(tenfold, `copy${copy}`), { recursive: true });
  return race(
    {
      tar: cold(bench, "tar xzf", (into) => ["tar", "xzf", `${gzip}.tar.gz`, "-C", into]),
      gzip: extracting(bench, "--extract, gzip from cat", gzip),
      zstd: extracting(bench, "--extract, zstd from pack", join(bench.work, `${name}-zstd`)),
      tenfold: extracting(
        bench,
        "--extract, gzip, ten times the release",
        concatenate(bench, `${name}-tenfold`, tenfold),
      ),
    },
    bench.rounds,
    bench.work,
  );
}

/** One run each, on the release grown to 1 GB with files as compressible as its own. */
export function measureGigabyte(bench: Bench, { root }: Subject): { gzip: Result; zstd: Result; pack: Result } {
  const large = copyOf(bench, "large-release", root);
  const filler = Buffer.concat(filesOf(root).map((path) => readFileSync(path)));
  for (let index = 0; index * filler.length < 1e9; index++) writeFileSync(join(large, `lib/filler${index}`), filler);
  const output = join(bench.work, "large-zstd");
  const pack = runOnce(
    { name: "jeringa pack, 1 GB", argv: [process.execPath, NODE_TOOL, "pack", large, "-o", output], env: bench.env },
    bench.work,
  );
  const zstd = runOnce(extracting(bench, "--extract, 1 GB, zstd", output), bench.work);
  const gzip = runOnce(
    extracting(bench, "--extract, 1 GB, gzip", concatenate(bench, "large-gzip", large, "gzip -1")),
    bench.work,
  );
  return { gzip, zstd, pack };
}

export function measureToolStart({ work, env, rounds }: Bench): Result {
  return race({ tool: { name: "jeringa --version", argv: [STANDALONE_TOOL, "--version"], env } }, rounds, work).tool;
}

function filesOf(root: string): string[] {
  return readdirSync(root, { recursive: true, encoding: "utf8" })
    .map((name) => join(root, name))
    .filter((path) => statSync(path).isFile());
}

/** Of the executables of `measureStarts`, in bytes. */
export function measureSizes({ work }: Bench, { name, root }: Subject) {
  const size = (suffix: string): number => statSync(join(work, `${name}-${suffix}`)).size;
  return { files: filesOf(root).length, tarball: size("cat.tar.gz"), packed: size("zstd"), bundled: size("libs") };
}
