// my_app [launcher options] -- [VM arguments] -- [release arguments]
import type { Bytes } from "../../base/bytes";

const ACTIONS = [
  "help",
  "version",
  "licenses",
  "info",
  "extract",
  "repair",
  "prune",
  "uninstall",
  "console",
  "script",
] as const;

export type Action = (typeof ACTIONS)[number] | "start";

export interface CommandLine {
  action: Action;
  dryRun: boolean;
  working: Bytes | null;
  ertsDir: Bytes | null;
  vm: Bytes[];
  release: Bytes[];
}

/** A command line that is wrong, unless the release turns the tiers off. */
export interface Mistake {
  mistake: Bytes;
}

const SEPARATOR = "--";
const STARTING_ACTIONS: Action[] = ["start", "console", "script"];

const DIRECTORY_OPTIONS = new Map<Bytes, "working" | "ertsDir">([
  ["-w", "working"],
  ["--working", "working"],
  ["-e", "ertsDir"],
  ["--erts_dir", "ertsDir"],
  ["--erts-dir", "ertsDir"],
]);

export function allForRelease(args: Bytes[]): CommandLine {
  return { action: "start", dryRun: false, working: null, ertsDir: null, vm: [], release: args };
}

export function hasTiers(args: Bytes[]): boolean {
  return args.includes(SEPARATOR);
}

function parseOptions(words: Bytes[]): { options: CommandLine; actions: Set<Action> } | Mistake {
  const options = allForRelease([]);
  const actions = new Set<Action>();
  for (let i = 0; i < words.length; i++) {
    const word = words[i] ?? "";
    const equals = word.indexOf("=");
    const name = equals < 0 ? word : word.slice(0, equals);
    const directoryOption = DIRECTORY_OPTIONS.get(name);
    const action = ACTIONS.find((candidate) => word === `--${candidate}`);
    if (directoryOption) {
      const directory = equals < 0 ? words[++i] : word.slice(equals + 1);
      if (!directory) return { mistake: `the launcher option ${name} needs a directory` };
      options[directoryOption] = directory;
    } else if (action) actions.add(action);
    else if (word === "--dry-run") options.dryRun = true;
    else return { mistake: `${word || '""'} is not a launcher option` };
  }
  return { options, actions };
}

export function parseCommandLine(args: Bytes[], program: Bytes): CommandLine | Mistake {
  const first = args.indexOf(SEPARATOR);
  if (first < 0) return allForRelease(args);
  const second = args.indexOf(SEPARATOR, first + 1);
  const parsed = parseOptions(args.slice(0, first));
  if ("mistake" in parsed) {
    if (second < 0) return allForRelease(args);
    const advice = `to give every argument to the program, use: ${program} -- -- ARGS (\`${program} --help --\` lists the options)`;
    return { mistake: `${parsed.mistake}; ${advice}` };
  }

  const [action = "start", other] = parsed.actions.has("help") ? (["help"] as const) : parsed.actions;
  const clash = other ?? (parsed.options.dryRun && !STARTING_ACTIONS.includes(action) ? "dry-run" : null);
  if (clash) return { mistake: `--${action} and --${clash} cannot be used together; give one of them` };
  const vm = args.slice(first + 1, second < 0 ? undefined : second);
  if (action === "script" && vm.length > 0) {
    return { mistake: `--script takes no VM arguments; use: ${program} --script -- -- ${vm.join(" ")}` };
  }
  return { ...parsed.options, action, vm, release: second < 0 ? [] : args.slice(second + 1) };
}
