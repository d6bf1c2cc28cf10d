// Translates a function's clauses into BEAM instructions, in the plainest way.
import { atom, type Term, tuple } from "../../src/formats/etf";
import type { Assembler, Label, Register, Value } from "./assembler";
import { Frame, TRY_SLOT } from "./frame";
import { type Clause, call, type Expression, listOf, literal } from "./syntax";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

/** Where a value goes: into a slot, or back to the caller. */
type Destination = Register | "return";

const RESULT: Register = { x: 0 };
const NIL: Value = { constant: [] };
/** Stands for the frame's size, which is known only at the end. */
export const FRAME_SIZE: Label = { label: -1 };

function constantsOf(values: Value[]): Term[] | null {
  const terms = values.flatMap((value) => ("constant" in value ? [value.constant] : []));
  return terms.length === values.length ? terms : null;
}

export class FunctionBody extends Frame {
  private isInTry = false;

  /** `entries` has the module's functions, by "name/arity". */
  constructor(
    assembler: Assembler,
    private readonly entries: Map<string, Label>,
    arity: number,
    clauses: Clause[],
  ) {
    super(assembler);
    const args = Array.from({ length: arity }, (_, x) => this.save({ x }));
    this.choose(clauses, args, "return", () => this.raise({ constant: atom("function_clause") }));
  }

  private value(expression: Expression): Value {
    switch (expression.kind) {
      case "literal":
        return { constant: expression.value };
      case "variable":
        return this.variable(expression.name);
      case "tuple":
        return this.tuple(expression.items.map((item) => this.value(item)));
      case "cons":
        return this.cons(this.value(expression.head), this.value(expression.tail));
      case "map":
        return this.value(
          call("maps", "from_list", listOf(expression.pairs.map((items) => ({ kind: "tuple", items })))),
        );
      case "match":
        return this.bind(expression);
      default: {
        const slot = this.slot();
        this.deliver(expression, slot);
        return slot;
      }
    }
  }

  private deliver(expression: Expression, to: Destination): void {
    if (expression.kind === "call")
      this.call(
        expression,
        expression.args.map((arg) => this.value(arg)),
        to,
      );
    else if (expression.kind === "case")
      this.case(this.inRegister(this.value(expression.subject)), expression.clauses, to);
    else if (expression.kind === "receive") this.receive(expression, to);
    else if (expression.kind === "try") this.try(expression, to);
    else if (expression.kind === "comprehension") this.comprehension(expression, to);
    else this.give(this.value(expression), to);
  }

  private give(value: Value, to: Destination): void {
    this.emit("move", value, to === "return" ? RESULT : to);
    if (to !== "return") return;
    this.emit("deallocate", FRAME_SIZE);
    this.emit("return");
  }

  private body(expressions: Expression[], to: Destination): void {
    for (const expression of expressions.slice(0, -1)) this.value(expression);
    this.deliver(expressions.at(-1) ?? literal([]), to);
  }

  private tuple(items: Value[]): Value {
    const constants = constantsOf(items);
    if (constants) return { constant: tuple(...constants) };
    this.emit("test_heap", items.length + 1, 0);
    this.emit("put_tuple2", RESULT, items);
    return this.save(RESULT);
  }

  private cons(head: Value, tail: Value): Value {
    const [first, rest] = constantsOf([head, tail]) ?? [];
    if (first !== undefined && Array.isArray(rest)) return { constant: [first, ...rest] };
    this.emit("test_heap", 2, 0);
    this.emit("put_list", head, tail, RESULT);
    return this.save(RESULT);
  }

  /** A name that the module does not define is one of erlang's. */
  private call({ module, name }: { module: string | null; name: string }, args: Value[], to: Destination): void {
    for (const [x, arg] of args.entries()) this.emit("move", arg, { x });
    const local = module === null ? this.entries.get(`${name}/${args.length}`) : undefined;
    const target = local ?? this.assembler.import(module ?? "erlang", name, args.length);
    if (to === "return") this.emit(local ? "call_last" : "call_ext_last", args.length, target, FRAME_SIZE);
    else {
      this.emit(local ? "call" : "call_ext", args.length, target);
      this.emit("move", RESULT, to);
    }
  }

  private raise(reason: Value): void {
    this.call({ module: "erlang", name: "error" }, [reason], this.slot());
  }

  private bind({ pattern, value }: Of<"match">): Value {
    const subject = this.inRegister(this.value(value));
    const [mismatch, done] = [this.assembler.newLabel(), this.assembler.newLabel()];
    this.match(pattern, subject, mismatch);
    if (this.instructions.some((instruction) => instruction.includes(mismatch))) {
      this.emit("jump", done);
      this.place(mismatch);
      this.raise(this.tuple([{ constant: atom("badmatch") }, subject]));
    } else this.place(mismatch);
    this.place(done);
    return subject;
  }

  private choose(
    clauses: Clause[],
    subjects: Register[],
    to: Destination,
    otherwise: () => void,
    onMatch?: () => void,
  ): void {
    const done = this.assembler.newLabel();
    for (const { patterns, guard, body } of clauses) {
      const next = this.assembler.newLabel();
      this.scope(() => {
        for (const [index, pattern] of patterns.entries()) this.match(pattern, subjects[index] as Register, next);
        this.guard(guard, next);
        onMatch?.();
        this.body(body, to);
        if (to !== "return") this.emit("jump", done);
      });
      this.place(next);
    }
    this.scope(otherwise);
    this.place(done);
  }

  private case(subject: Register, clauses: Clause[], to: Destination, error = "case_clause"): void {
    this.choose(clauses, [subject], to, () => this.raise(this.tuple([{ constant: atom(error) }, subject])));
  }

  private receive({ clauses, after }: Of<"receive">, to: Destination): void {
    const timeout = after && this.inRegister(this.value(after.timeout));
    const [again, empty] = [this.assembler.newLabel(), this.assembler.newLabel()];
    this.place(again);
    this.emit("loop_rec", empty, RESULT);
    const wait = (): void => {
      this.emit("loop_rec_end", again);
      this.place(empty);
      if (after && timeout) {
        this.emit("wait_timeout", again, timeout);
        this.emit("timeout");
        this.body(after.body, to);
      } else this.emit("wait", again);
    };
    this.choose(clauses, [this.save(RESULT)], to, wait, () => this.emit("remove_message"));
  }

  private try({ body, clauses, handlers }: Of<"try">, to: Destination): void {
    if (this.isInTry) throw new SyntaxError("a try inside a try is not supported; move it to a function");
    const [caught, done, result] = [this.assembler.newLabel(), this.assembler.newLabel(), this.slot()];
    this.scope(() => {
      this.emit("try", TRY_SLOT, caught);
      this.isInTry = true;
      this.body(body, result);
      this.isInTry = false;
      this.emit("try_end", TRY_SLOT);
      if (clauses.length > 0) this.case(result, clauses, to, "try_clause");
      else this.give(result, to);
      this.emit("jump", done);
    });
    this.place(caught);
    this.emit("try_case", TRY_SLOT);
    const exception = [this.save({ x: 0 }), this.save({ x: 1 })];
    this.emit("move", { x: 2 }, RESULT);
    this.emit("build_stacktrace");
    exception.push(this.save(RESULT));
    this.choose(handlers, exception, to, () => this.call({ module: "erlang", name: "raise" }, exception, to));
    this.place(done);
  }

  private comprehension({ item, pattern, list, filters }: Of<"comprehension">, to: Destination): void {
    const [rest, reversed, element] = [this.save(this.value(list)), this.save(NIL), this.slot()];
    const [again, done] = [this.assembler.newLabel(), this.assembler.newLabel()];
    this.place(again);
    this.emit("is_ne_exact", done, rest, NIL);
    this.call({ module: "erlang", name: "hd" }, [rest], element);
    this.call({ module: "erlang", name: "tl" }, [rest], rest);
    this.scope(() => {
      this.match(pattern, element, again);
      for (const filter of filters) this.match(literal(atom("true")), this.inRegister(this.value(filter)), again);
      this.emit("move", this.cons(this.value(item), reversed), reversed);
    });
    this.emit("jump", again);
    this.place(done);
    this.call({ module: "lists", name: "reverse" }, [reversed, NIL], to);
  }
}
