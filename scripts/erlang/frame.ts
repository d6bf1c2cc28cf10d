// One function's instructions and stack frame, and the matching of patterns and guards in it.
// Every value lives in the frame, so none is ever lost to a call or a garbage collection.
import { type Assembler, type Instruction, isOpcode, type Label, type Register, type Value } from "./assembler";
import type { Expression } from "./syntax";

/** Where a `try` keeps its mark. */
export const TRY_SLOT: Register = { y: 0 };

const COMPARISONS: Record<string, [opcode: Instruction[0], isSwapped: boolean]> = {
  "=:=": ["is_eq_exact", false],
  "=/=": ["is_ne_exact", false],
  "<": ["is_lt", false],
  ">=": ["is_ge", false],
  ">": ["is_lt", true],
  "=<": ["is_ge", true],
};

export class Frame {
  readonly instructions: Instruction[] = [];
  size = 1;
  private used = 1;
  private variables = new Map<string, Register>();

  constructor(protected readonly assembler: Assembler) {}

  protected emit(...instruction: Instruction): void {
    this.instructions.push(instruction);
  }

  protected place({ label }: Label): void {
    this.emit("label", label);
  }

  protected slot(): Register {
    this.size = Math.max(this.size, ++this.used);
    return { y: this.used - 1 };
  }

  protected save(value: Value): Register {
    const slot = this.slot();
    this.emit("move", value, slot);
    return slot;
  }

  protected inRegister(value: Value): Register {
    return "constant" in value ? this.save(value) : value;
  }

  /** Variables bound inside end with it, so a `case` exports none. */
  protected scope(inside: () => void): void {
    const [used, variables] = [this.used, new Map(this.variables)];
    inside();
    [this.used, this.variables] = [used, variables];
  }

  protected variable(name: string): Register {
    const slot = this.variables.get(name);
    if (!slot) throw new SyntaxError(`${name} is unbound, or was bound inside a clause that has ended`);
    return slot;
  }

  protected match(pattern: Expression, subject: Register, otherwise: Label): void {
    const matchPart = (part: Expression, fetch: (into: Register) => void): void => {
      if (part.kind === "variable" && part.name === "_") return;
      const slot = this.slot();
      fetch(slot);
      this.match(part, slot, otherwise);
    };
    switch (pattern.kind) {
      case "variable": {
        const bound = this.variables.get(pattern.name);
        if (bound) this.emit("is_eq_exact", otherwise, subject, bound);
        else if (pattern.name !== "_") this.variables.set(pattern.name, subject);
        break;
      }
      case "literal":
        this.emit("is_eq_exact", otherwise, subject, { constant: pattern.value });
        break;
      case "match":
        this.match(pattern.pattern, subject, otherwise);
        this.match(pattern.value, subject, otherwise);
        break;
      case "cons": {
        const [head, tail] = [this.slot(), this.slot()];
        this.emit("is_nonempty_list", otherwise, subject);
        this.emit("get_list", subject, head, tail);
        this.match(pattern.head, head, otherwise);
        this.match(pattern.tail, tail, otherwise);
        break;
      }
      case "tuple":
        this.emit("is_tuple", otherwise, subject);
        this.emit("test_arity", otherwise, subject, pattern.items.length);
        for (const [index, item] of pattern.items.entries())
          matchPart(item, (into) => this.emit("get_tuple_element", subject, index, into));
        break;
      case "map":
        this.emit("is_map", otherwise, subject);
        for (const [key, value] of pattern.pairs) {
          const slot = this.slot();
          this.emit("get_map_elements", otherwise, subject, [this.simple(key), slot]);
          this.match(value, slot, otherwise);
        }
        break;
      default:
        throw new SyntaxError(`a ${pattern.kind} is not supported in a pattern`);
    }
  }

  protected guard(alternatives: Expression[][], otherwise: Label): void {
    if (alternatives.length === 0) return;
    const passed = this.assembler.newLabel();
    for (const tests of alternatives) {
      const next = this.assembler.newLabel();
      for (const test of tests) this.test(test, next);
      this.emit("jump", passed);
      this.place(next);
    }
    this.emit("jump", otherwise);
    this.place(passed);
  }

  private test(test: Expression, otherwise: Label): void {
    const [name, args] = test.kind === "call" ? [test.name, test.args] : [test.kind, []];
    const [opcode, isSwapped] = COMPARISONS[name] ?? [name, false];
    if (!isOpcode(opcode) || !opcode.startsWith("is_")) throw new SyntaxError(`${name} is not supported in a guard`);
    const operands = args.map((arg) => this.inRegister(this.simple(arg)));
    this.emit(opcode, otherwise, ...(isSwapped ? operands.reverse() : operands));
  }

  private simple(expression: Expression): Value {
    if (expression.kind === "literal") return { constant: expression.value };
    if (expression.kind === "variable") return this.variable(expression.name);
    throw new SyntaxError("only variables and constants are supported in guards, and as keys of map patterns");
  }
}
