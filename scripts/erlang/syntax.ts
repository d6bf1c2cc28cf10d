// The part of Erlang that runtime/erlang is written in: no closures, records, bit syntax, `if` or nested `try`.
// erlc judges whether the code is right; this only refuses what it cannot translate.
import { Tokens } from "../../src/formats/erlang-tokens";
import { atom, binary, externalFun, type Term } from "../../src/formats/etf";

/** A pattern is one too. Operators are calls. */
export type Expression =
  | { kind: "literal"; value: Term }
  | { kind: "variable"; name: string }
  | { kind: "tuple"; items: Expression[] }
  | { kind: "cons"; head: Expression; tail: Expression }
  | { kind: "map"; pairs: [key: Expression, value: Expression][] }
  | { kind: "call"; module: string | null; name: string; args: Expression[] }
  | { kind: "match"; pattern: Expression; value: Expression }
  | { kind: "case"; subject: Expression; clauses: Clause[] }
  | { kind: "receive"; clauses: Clause[]; after: { timeout: Expression; body: Expression[] } | null }
  | { kind: "try"; body: Expression[]; clauses: Clause[]; handlers: Clause[] }
  | { kind: "comprehension"; item: Expression; pattern: Expression; list: Expression; filters: Expression[] };

export interface Clause {
  patterns: Expression[];
  /** Alternatives, each a list of tests that must all hold. */
  guard: Expression[][];
  body: Expression[];
}

export interface Module {
  name: string;
  /** "name/arity". */
  exports: string[];
  functions: { name: string; arity: number; clauses: Clause[] }[];
}

export const literal = (value: Term): Expression => ({ kind: "literal", value });
export const call = (module: string, name: string, ...args: Expression[]): Expression => ({
  kind: "call",
  module,
  name,
  args,
});
export const ANYTHING: Expression = { kind: "variable", name: "_" };

export function listOf(items: Expression[], end = literal([])): Expression {
  return items.reduceRight((tail, head) => ({ kind: "cons", head, tail }), end);
}

/** Weakest first. */
const OPERATORS = [
  ["!"],
  ["orelse"],
  ["andalso"],
  ["=:=", "=/=", "<", "=<", ">", ">="],
  ["++", "--"],
  ["+", "-"],
  ["*", "div", "rem", "band"],
];
const RIGHT_TO_LEFT = ["!", "orelse", "andalso", "++", "--"];
const UNSUPPORTED = ["begin", "catch", "if", "maybe"];

function operation(operator: string, left: Expression, right: Expression): Expression {
  if (operator !== "andalso" && operator !== "orelse")
    return call("erlang", operator === "!" ? "send" : operator, left, right);
  const clause = (value: boolean, result: Expression): Clause => ({
    patterns: [literal(atom(`${value}`))],
    guard: [],
    body: [result],
  });
  const decided = operator === "orelse";
  return {
    kind: "case",
    subject: left,
    clauses: [clause(decided, literal(atom(`${decided}`))), clause(!decided, right)],
  };
}

class Parser extends Tokens {
  private readonly macros = new Map<string, Expression>();

  module(): Module {
    const module: Module = { name: "", exports: [], functions: [] };
    while (this.next.kind !== "end") {
      if (this.skip("-")) this.attribute(module);
      else {
        const name = this.next.text;
        const clauses = this.series(";", () => this.clause(this.take() && this.arguments()));
        module.functions.push({ name, arity: clauses[0]?.patterns.length ?? 0, clauses });
      }
      this.expect(".");
    }
    return module;
  }

  private attribute(module: Module): void {
    const name = this.take().text;
    this.expect("(");
    if (name === "module") {
      module.name = this.take().text;
      this.macros.set("MODULE", literal(atom(module.name)));
    } else if (name === "export") {
      this.expect("[");
      module.exports.push(
        ...this.until("]", () => [this.take(), this.take(), this.take()].map(({ text }) => text).join("")),
      );
    } else if (name === "define") {
      const macro = this.take().text;
      this.expect(",");
      this.macros.set(macro, this.expression());
    } else this.refuse(`-${name} is not supported`);
    this.expect(")");
  }

  private word(word: string): boolean {
    return this.next.kind === "atom" && this.next.text === word && Boolean(this.take());
  }

  private ending<T>(result: T): T {
    return this.word("end") ? result : this.refuse("expected end");
  }

  private arguments(): Expression[] {
    this.expect("(");
    return this.until(")", () => this.expression());
  }

  private body(): Expression[] {
    return this.series(",", () => this.expression());
  }

  private clause(patterns: Expression[]): Clause {
    const guard = this.word("when") ? this.series(";", () => this.body()) : [];
    this.expect("->");
    return { patterns, guard, body: this.body() };
  }

  private clauses(): Clause[] {
    return this.series(";", () => this.clause([this.expression()]));
  }

  /** Class:Reason or Class:Reason:Stack. */
  private handler(): Clause {
    const [kind, reason, stack = ANYTHING] = this.series(":", () => this.primary());
    return kind && reason ? this.clause([kind, reason, stack]) : this.refuse("expected Class:Reason");
  }

  private expression(): Expression {
    const left = this.operand(0);
    return this.skip("=") ? { kind: "match", pattern: left, value: this.expression() } : left;
  }

  private operand(level: number): Expression {
    const operators = OPERATORS[level];
    if (!operators) return this.word("not") ? call("erlang", "not", this.operand(level)) : this.application();
    let left = this.operand(level + 1);
    while (this.next.kind !== "string" && operators.includes(this.next.text)) {
      const { text } = this.take();
      left = operation(text, left, this.operand(RIGHT_TO_LEFT.includes(text) ? level : level + 1));
    }
    return left;
  }

  private application(): Expression {
    const first = this.primary();
    const second = this.skip(":") ? this.primary() : null;
    if (this.next.kind !== "symbol" || this.next.text !== "(") return first;
    const args = this.arguments();
    const [module, name] = [first, second].map((part) =>
      part?.kind === "literal" && typeof part.value === "object" && "atom" in part.value ? part.value.atom : null,
    );
    if (module && name) return call(module, name, ...args);
    if (module && !second) return { kind: "call", module: null, name: module, args };
    return call("erlang", "apply", ...(second ? [first, second] : [first]), listOf(args));
  }

  private primary(): Expression {
    const token = this.take();
    if (token.kind === "number" && Number.isInteger(token.value)) return literal(token.value);
    if (token.kind === "string") return literal(token.text);
    if (token.kind === "variable") return { kind: "variable", name: token.text };
    if (token.kind === "atom" && !UNSUPPORTED.includes(token.text))
      return this.block(token.text) ?? literal(atom(token.text));
    return this.bracketed(token.text) ?? this.refuse(`${token.text} is not supported here`, token.at);
  }

  private bracketed(opening: string): Expression | undefined {
    const closed = (inner: Expression, closing: string): Expression =>
      this.skip(closing) ? inner : this.refuse(`expected ${closing}`);
    switch (opening) {
      case "(":
        return closed(this.expression(), ")");
      case "{":
        return { kind: "tuple", items: this.until("}", () => this.expression()) };
      case "[":
        return this.skip("]") ? literal([]) : closed(this.list(), "]");
      case "<<":
        return closed(literal(binary(this.next.kind === "string" ? this.take().text : "")), ">>");
      case "#":
        this.expect("{");
        return { kind: "map", pairs: this.until("}", () => this.pair()) };
      case "?":
        return this.macros.get(this.take().text);
      default:
        return undefined;
    }
  }

  private pair(): [Expression, Expression] {
    const key = this.primary();
    if (!this.skip("=>")) this.expect(":=");
    return [key, this.expression()];
  }

  private list(): Expression {
    const items = this.body();
    if (!items[0] || !this.skip("||")) return listOf(items, this.skip("|") ? this.expression() : undefined);
    const pattern = this.expression();
    this.expect("<-");
    const list = this.expression();
    return { kind: "comprehension", item: items[0], pattern, list, filters: this.skip(",") ? this.body() : [] };
  }

  private block(keyword: string): Expression | undefined {
    switch (keyword) {
      case "case": {
        const subject = this.expression();
        return this.word("of")
          ? this.ending({ kind: "case", subject, clauses: this.clauses() })
          : this.refuse("expected of");
      }
      case "receive": {
        const clauses = this.next.text === "after" ? [] : this.clauses();
        const [last] = this.word("after") ? this.clauses() : [];
        const timeout = last?.patterns[0];
        return this.ending({ kind: "receive", clauses, after: last && timeout ? { timeout, body: last.body } : null });
      }
      case "try": {
        const body = this.body();
        const clauses = this.word("of") ? this.clauses() : [];
        if (!this.word("catch")) this.refuse("expected catch");
        return this.ending({ kind: "try", body, clauses, handlers: this.series(";", () => this.handler()) });
      }
      case "fun": {
        const module = this.primary();
        const [colon, name, , arity] = [this.take(), this.take(), this.take(), this.take()];
        if (module.kind !== "literal" || colon.text !== ":") this.refuse("only fun Module:Name/Arity is supported");
        return literal(externalFun(module.value, atom(name.text), Number(arity.text)));
      }
      default:
        return undefined;
    }
  }
}

export function parseModule(source: string): Module {
  return new Parser(source).module();
}
