#!/usr/bin/env node
import { constants } from "node:os";
import yargs, { type Argv } from "yargs";
import {
  inspect,
  JeringaError,
  type PackOptions,
  pack,
  type TargetName,
  targets,
  unpack,
  verify,
  writeLauncher,
} from "./index";
import { inspectionSummary, packSummary, progressLine } from "./summaries";

declare const JERINGA_VERSION: string;

const FAILED = 1;
const BAD_USAGE = 2;

interface Style {
  json?: boolean;
  quiet?: boolean;
}

function complain(lines: string[], label = ""): void {
  for (const line of lines) console.error(`jeringa: ${label}${line}`);
}

function report({ json, quiet }: Style, result: object, summary: string): void {
  if (json) console.log(JSON.stringify(result, null, 2));
  else if (!quiet) console.log(summary);
}

const text = (describe: string) => ({ type: "string", requiresArg: true, describe }) as const;
const flag = (describe: string) => ({ type: "boolean", describe }) as const;
const operand = (describe: string) => ({ type: "string", demandOption: true, describe }) as const;

const FILE = operand("an executable made by pack or by cat");
const TARGET = text(`${targets.join(", ")}; a Linux one may end in -gnu or -musl [default: this machine]`);
const STYLE = { json: flag("print the result as JSON"), quiet: { ...flag("print only errors"), alias: "q" } } as const;

const PACK_OPTIONS = {
  output: { ...text("the executable to write"), alias: "o", demandOption: true },
  main: text("the function to call with the arguments: module:function or My.Module.function"),
  "args-script": text("a Lua script that edits the VM's arguments"),
  tiers: flag("--no-tiers gives every argument, -- too, to the release"),
  log: { choices: ["stderr", "stdout"], defaultDescription: "stdout", describe: "where the default log goes" },
  stdin: flag("--no-stdin leaves standard input alone, for a program that never reads it"),
  target: TARGET,
  erts: text("put in this ERTS: an erts-X.Y directory or an OTP root"),
  "bundle-libs": flag("put in the shared libraries and the loader too (Linux)"),
  sysroot: text("where --bundle-libs looks, instead of /"),
  compression: {
    choices: ["zstd", "gzip", "none"],
    defaultDescription: "zstd",
    describe: "how to compress the release",
  },
  level: { type: "number", requiresArg: true, describe: "1-19 for zstd, 1-9 for gzip [default: by size]" },
  "quick-start": flag("boot sooner: at most 32768 processes and 4096 ports, uncompressed modules"),
  "keep-tools": flag("keep erlc, dialyzer, typer and the like"),
  "allow-foreign": flag("only warn of NIFs and port programs for other machines"),
  ...STYLE,
} as const;

async function runPack(options: PackOptions & Style): Promise<void> {
  const progress = process.stderr.isTTY && !options.quiet && !options.json ? progressLine() : null;
  const result = await pack({ ...options, onProgress: progress?.update }).finally(() => progress?.clear());
  if (!options.quiet && !options.json) complain(result.warnings, "warning: ");
  report(options, result, packSummary(result));
}

async function runVerify(options: { file: string } & Style): Promise<void> {
  const result = await verify(options.file);
  if (!options.json) {
    if (!options.quiet) complain(result.warnings, "warning: ");
    complain(result.problems);
  }
  if (result.ok || options.json) report(options, result, `${options.file}: ok`);
  if (!result.ok) process.exitCode = FAILED;
}

function withCommands(parser: Argv): Argv {
  return parser
    .command(
      "pack <input>",
      "Check a release and make one executable of it",
      (command) =>
        command
          .positional("input", operand("a release tarball or directory"))
          .options(PACK_OPTIONS)
          .example("$0 pack _build/prod/rel/app -o app", "a server")
          .example("$0 pack tool.tar.gz -o tool --main tool:main", "a command-line tool")
          .example("$0 pack app.tar.gz -o app --bundle-libs", "for any Linux, however bare"),
      (options) => runPack({ ...options, target: options.target as TargetName | undefined }),
    )
    .command(
      "inspect <file>",
      "Describe an executable, and what it needs",
      (command) => command.positional("file", FILE).options({ json: STYLE.json }).example("$0 inspect app --json", ""),
      async (options) => {
        const result = await inspect(options.file);
        report(options, result, inspectionSummary(result));
      },
    )
    .command(
      "verify <file>",
      "Check an executable's checksums and its release",
      (command) => command.positional("file", FILE).options(STYLE).example("$0 verify app", ""),
      (options) => runVerify(options),
    )
    .command(
      "unpack <file> <directory>",
      "Take the release out of an executable",
      (command) =>
        command
          .positional("file", FILE)
          .positional("directory", operand("a new or empty directory"))
          .options(STYLE)
          .example("$0 unpack app release", ""),
      async (options) => {
        await unpack(options.file, options.directory);
        report(options, { directory: options.directory }, `unpacked into ${options.directory}`);
      },
    )
    .command(
      "launcher",
      "Write jeringa and splt, for builds that use cat",
      (command) =>
        command
          .options({
            output: { ...text("the directory to write to"), alias: "o", demandOption: true },
            target: TARGET,
            ...STYLE,
          })
          .example("$0 launcher -o tools", "then: cat tools/jeringa tools/splt app.tar.gz > app"),
      async (options) => {
        const paths = await writeLauncher({ output: options.output, target: options.target as TargetName | undefined });
        report(options, paths, `wrote ${paths.launcher} and ${paths.splt}`);
      },
    );
}

// Exiting, unlike dying, removes the temporary files.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
  process.on(signal, () => process.exit(128 + constants.signals[signal]));

try {
  await withCommands(yargs(process.argv.slice(2)))
    .scriptName("jeringa")
    .usage("Turns an Erlang/OTP or Elixir release into one executable.\n\nUsage: $0 <command>")
    .example("$0 pack _build/prod/rel/app -o app", "make an executable")
    .example("$0 completion >> ~/.bashrc", "complete commands and options")
    .completion("completion", "Print a completion script for bash or zsh")
    .parserConfiguration({ "duplicate-arguments-array": false })
    .locale("en")
    .demandCommand(1, "Give a command.")
    .recommendCommands()
    .strict()
    .version(JERINGA_VERSION)
    .alias("help", "h")
    .wrap(Math.min(110, process.stdout.columns || 110))
    .fail((message, error) => {
      if (!message) throw error;
      complain([`${message} (\`jeringa --help\` shows the usage)`]);
      process.exit(BAD_USAGE);
    })
    .parseAsync();
} catch (error) {
  if (!(error instanceof JeringaError)) throw error;
  complain(error.message.split("\n"));
  process.exitCode = FAILED;
}
