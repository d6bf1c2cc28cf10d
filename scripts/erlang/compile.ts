// Compiles runtime/erlang. erlc cannot: the build has no Erlang, and what erlc makes loads only on a few
// neighbouring OTP versions. Interpreting the source instead would load the evaluator and the linter on every start.
import { readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";
import type { Bytes } from "../../src/base/bytes";
import { atom } from "../../src/formats/etf";
import { Assembler, type Label } from "./assembler";
import { FRAME_SIZE, FunctionBody } from "./generate";
import { call, type Expression, literal, type Module, parseModule } from "./syntax";

/** Tools that look at a running system expect these of every module. */
function withModuleInfo(module: Module): Module {
  const key: Expression = { kind: "variable", name: "Key" };
  const added = [[], [key]].map((patterns) => ({
    name: "module_info",
    arity: patterns.length,
    clauses: [
      { patterns, guard: [], body: [call("erlang", "get_module_info", literal(atom(module.name)), ...patterns)] },
    ],
  }));
  return {
    ...module,
    exports: [...module.exports, "module_info/0", "module_info/1"],
    functions: [...module.functions, ...added],
  };
}

export function compileErlang(source: string): Bytes {
  const module = withModuleInfo(parseModule(source));
  const assembler = new Assembler(module.name);
  const entries = new Map(module.functions.map(({ name, arity }) => [`${name}/${arity}`, assembler.newLabel()]));
  for (const { name, arity, clauses } of module.functions) {
    const entry = entries.get(`${name}/${arity}`) as Label;
    if (module.exports.includes(`${name}/${arity}`)) assembler.export(name, arity, entry);
    const { instructions, size } = new FunctionBody(assembler, entries, arity, clauses);
    assembler.add(["label", assembler.newLabel().label]);
    assembler.add(["func_info", { constant: atom(module.name) }, { constant: atom(name) }, arity]);
    assembler.add(["label", entry.label]);
    assembler.add(["allocate", size, arity]);
    for (let y = 0; y < size; y++) assembler.add(["move", { constant: [] }, { y }]);
    for (const [opcode, ...operands] of instructions)
      assembler.add([opcode, ...operands.map((operand) => (operand === FRAME_SIZE ? size : operand))]);
    // Never reached. A function must not end with a label.
    assembler.add(["jump", entry]);
  }
  return assembler.finish();
}

/** Makes `import beam from "./name.erl"` give the compiled module. */
export const erlangModules: Plugin = {
  name: "erlang",
  setup(build) {
    build.onLoad({ filter: /\.erl$/ }, async ({ path }) => ({
      contents: JSON.stringify(compileErlang(await readFile(path, "utf8"))),
      loader: "json",
    }));
  },
};
