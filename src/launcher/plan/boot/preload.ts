// Loading on demand compiles one module at a time, and that is most of a boot. The modules below are
// loaded during every boot anyway, so they are loaded together, on all cores. The lists come from
// erlang:loaded() on OTP 25 and Elixir 1.14; a name that a release lacks is passed over.

import type { Bytes } from "../../../base/bytes";
import { callOf, directoriesOf, type Instruction, instruction } from "../../../formats/boot-script";
import { atom, atomName, listItems } from "../../../formats/etf";
import type { EntryPoint } from "../../../release/settings";

const words = (text: string): string[] => text.trim().split(/\s+/);
const elixir = (text: string): string[] => words(text).map((name) => `Elixir.${name}`);

/** A batch is held in memory until all of it is compiled; larger ones measure slower. */
const BATCH_SIZE = 40;

/** Every boot file loads these first, though only evaluating Erlang needs them. */
const EVALUATOR = words("erl_eval erl_lint");
const LOADED_BY_EVALUATING = [...EVALUATOR, ...words("erl_internal orddict ordsets otp_internal")];

/** By the boot instruction that leads to them. */
const LOADED_BY: Record<string, string[]> = {
  "application:start_boot kernel": words(`
    beam_lib binary epp erl_anno erl_distribution erl_features erl_scan erl_signal_handler erpc gb_sets gb_trees
    global global_group inet inet_config inet_db inet_gethost_native inet_parse inet_udp kernel_config kernel_refc
    logger_formatter logger_h_common logger_handler_watcher logger_olp logger_proxy logger_std_h logger_sup maps
    net_kernel os peer proplists queue rand raw_file_io rpc standard_error supervisor_bridge unicode user user_sup`),
  "application:start_boot sasl": words("alarm_handler release_handler sasl"),
  "application:start_boot elixir": [
    ...words("elixir elixir_code_server elixir_config elixir_sup io string unicode_util"),
    ...elixir("Kernel Macro.Env String.Tokenizer System"),
  ],
  "application:start_boot logger": [
    "re",
    ...elixir(`
      Access Application Enum GenServer IO.ANSI Keyword Logger Logger.App Logger.BackendSupervisor
      Logger.Backends.Console Logger.Config Logger.Filter Logger.Formatter Logger.Handler Logger.Watcher Map Process
      Regex Supervisor Supervisor.Default`),
  ],
  "Elixir.Config.Provider:boot": [
    ...LOADED_BY_EVALUATING,
    ...words(`
      elixir_aliases elixir_dispatch elixir_env elixir_erl elixir_erl_pass elixir_erl_var elixir_expand elixir_import
      elixir_interpolation elixir_locals elixir_parser elixir_rewrite elixir_tokenizer elixir_utils erl_bits
      eval_bits io_lib`),
    ...elixir("Code Config Config.Provider Config.Reader File IO List Module.ParallelChecker Path String"),
  ],
};

function modulesOf({ kind, operands }: Instruction): Bytes[] {
  return kind === "primLoad" ? listItems(operands[0]).flatMap((module) => atomName(module) ?? []) : [];
}

const load = (modules: Bytes[]): Instruction => instruction("primLoad", modules.map(atom));

/** A code path, and those of `wanted` that the instructions would load in embedded mode. */
function batches(instructions: Instruction[], wanted: Set<Bytes>): Instruction[] {
  const directories = new Set<Bytes>();
  const modules: Bytes[] = [];
  let path: Bytes[] = [];
  for (const step of instructions) {
    if (step.kind === "path") path = directoriesOf(step);
    const present = modulesOf(step).filter((module) => wanted.has(module));
    if (present.length > 0) for (const directory of path) directories.add(directory);
    modules.push(...present);
  }
  const count = Math.ceil(modules.length / BATCH_SIZE);
  const loads = Array.from({ length: count }, (_, index) => load(modules.filter((_module, i) => i % count === index)));
  return count === 0 ? [] : [instruction("path", [...directories]), ...loads];
}

/** init always carries out the primLoads before kernel_load_completed, and those after it only in embedded mode. */
export function withPreloading(instructions: Instruction[], main: EntryPoint | null): Instruction[] {
  const split = instructions.findIndex(({ kind }) => kind === "kernel_load_completed");
  const [always, rest] = [instructions.slice(0, split), instructions.slice(split + 1)];
  const path = always.findLast(({ kind }) => kind === "path");
  if (split < 0 || !path) return instructions;
  const wanted = new Set([
    ...instructions.flatMap((step) => LOADED_BY[callOf(step) ?? ""] ?? []),
    ...(main ? ["io", "Elixir.Kernel.CLI"] : []),
  ]);
  const isDeferred = (module: Bytes): boolean => EVALUATOR.includes(module) && !wanted.has(module);
  return [
    ...always.map((step) =>
      step.kind === "primLoad" ? load(modulesOf(step).filter((module) => !isDeferred(module))) : step,
    ),
    ...batches(rest, wanted),
    instruction("kernel_load_completed"),
    path,
    load(always.flatMap(modulesOf).filter(isDeferred)),
    ...rest,
  ];
}
