import { apply, type Instruction } from "../../release/boot-script";
import { atom, type Term, tuple } from "../../release/etf";

const LINE = 0;
const variable = (name: string): Term => tuple(atom("var"), LINE, atom(name));
const literal = (name: string): Term => tuple(atom("atom"), LINE, atom(name));

function call(module: string, name: string, ...args: Term[]): Term {
  return tuple(atom("call"), LINE, tuple(atom("remote"), LINE, literal(module), literal(name)), args);
}

const unwrap = (okTuple: Term): Term => call("erlang", "element", tuple(atom("integer"), LINE, 2), okTuple);

function bindings(values: Record<string, Term>): Term {
  return Object.keys(values)
    .sort()
    .map((name) => tuple(atom(name), values[name] as Term));
}

/**
 * A boot instruction that evaluates Erlang source, which unlike a compiled module suits every OTP
 * version. `source` is always a constant of ours: whatever varies arrives as data, in `values`.
 */
export function evaluate(source: string, values: Record<string, Term>): Instruction {
  const parsed = unwrap(call("erl_parse", "parse_exprs", unwrap(call("erl_scan", "string", variable("Source")))));
  // The three-argument forms skip the linter.
  const run = call("erl_eval", "exprs", parsed, variable("Values"), literal("none"));
  return apply("erl_eval", "expr", run, bindings({ Source: source, Values: bindings(values) }), atom("none"));
}
