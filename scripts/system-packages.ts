// Installs the programs that the demo, the tests and the benchmark need from the system's package manager.
import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline/promises";

const MANAGERS = {
  "apt-get": ["install", "-y", "--no-install-recommends"],
  dnf: ["install", "-y"],
  pacman: ["-S", "--needed", "--noconfirm"],
  apk: ["add"],
  brew: ["install"],
};

type Manager = keyof typeof MANAGERS;

export interface Need {
  name: string;
  isMet(): boolean;
  /** Package names, where a manager's are not those under `usual`. */
  packages: { usual: string } & Partial<Record<Manager, string>>;
}

function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

export const isOnPath = (name: string): boolean => succeeds("sh", "-c", 'command -v "$1"', "sh", name);

export function program(name: string, usual = name, others: Partial<Record<Manager, string>> = {}): Need {
  return { name, isMet: () => isOnPath(name), packages: { usual, ...others } };
}

export function otpApplication(name: string): Need {
  const check =
    "{ok, [[Name]]} = init:get_argument(wanted), halt(case code:lib_dir(list_to_atom(Name)) of {error, _} -> 1; _ -> 0 end).";
  return {
    name: `Erlang's ${name}`,
    isMet: () => succeeds("erl", "-noshell", "-wanted", name, "-eval", check),
    packages: { usual: "erlang", "apt-get": `erlang-${name.replaceAll("_", "-")}` },
  };
}

/** It must run in a root with no libraries. */
export const STATIC_BUSYBOX: Need = {
  name: "a static busybox",
  isMet: () => succeeds("sh", "-c", 'path=$(command -v busybox) && ! ldd "$path"'),
  packages: { usual: "busybox", "apt-get": "busybox-static" },
};

export const BEAM_TOOLS = [
  program("erl", "erlang", { "apt-get": "erlang-base erlang-dev" }),
  program("rebar3", "rebar3", { dnf: "erlang-rebar3" }),
  program("mix", "elixir"),
];

export function packagesFor(needs: Need[], manager: Manager): string[] {
  return [...new Set(needs.flatMap((need) => (need.packages[manager] ?? need.packages.usual).split(" ")))];
}

async function isApproved(question: string): Promise<boolean> {
  if (!process.stdin.isTTY) return true;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [Y/n] `);
  terminal.close();
  return /^(y|yes|)$/i.test(answer.trim());
}

export async function ensureInstalled(needs: Need[]): Promise<void> {
  const missing = needs.filter((need) => !need.isMet());
  if (missing.length === 0) return;
  const names = missing.map(({ name }) => name).join(", ");
  const manager = (Object.keys(MANAGERS) as Manager[]).find(isOnPath);
  if (!manager)
    throw new Error(`Missing: ${names}. Install them with your system's package manager, then run this again.`);

  const packages = packagesFor(missing, manager);
  const asRoot = manager === "brew" || process.getuid?.() === 0 ? [] : ["sudo"];
  const commands = [...(manager === "apt-get" ? [["update"]] : []), [...MANAGERS[manager], ...packages]].map((args) => [
    ...asRoot,
    manager,
    ...args,
  ]);
  const shown = commands.map((command) => command.join(" ")).join(" && ");
  const giveUp = (): never => {
    throw new Error(`Missing: ${names}. Install with:\n\n    ${shown}\n\nthen run this again.`);
  };

  const canBecomeRoot =
    asRoot.length === 0 || (process.stdin.isTTY ? isOnPath("sudo") : succeeds("sudo", "-n", "true"));
  if (!canBecomeRoot || !(await isApproved(`Missing: ${names}. Run \`${shown}\`?`))) giveUp();
  console.error(`Running: ${shown}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  for (const [command = "", ...args] of commands) spawnSync(command, args, { stdio: ["inherit", 2, 2], env });
  if (!missing.every((need) => need.isMet())) giveUp();
}
