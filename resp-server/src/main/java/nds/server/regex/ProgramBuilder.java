package nds.server.regex;

import java.util.ArrayList;
import java.util.List;

/** Builds an automaton by Thompson's construction. An operator applies to the program's tail. */
final class ProgramBuilder {
  static final int UNBOUNDED = -1;

  private static final int MAX_INSTRUCTIONS = 100_000;

  /** The price of an instruction is high, because it also bounds a command's memory. */
  private static final int UNITS_PER_INSTRUCTION = 256;

  private final List<Instruction> program = new ArrayList<>();
  private final WorkBudget budget;

  ProgramBuilder(WorkBudget budget) {
    this.budget = budget;
  }

  int size() {
    return program.size();
  }

  void add(Instruction instruction) {
    insert(size(), instruction);
  }

  /** Makes the tail from {@code start} on repeat. */
  void repeat(int start, int min, int max) {
    List<Instruction> tail = program.subList(start, size());
    List<Instruction> body = List.copyOf(tail);
    tail.clear();
    for (int i = 0; i < min; i++) {
      body.forEach(this::add);
    }
    if (max != UNBOUNDED) {
      for (int left = max - min; left > 0; left--) {
        add(new Instruction.Fork(left * (body.size() + 1)));
        body.forEach(this::add);
      }
    } else if (min > 0) {
      add(new Instruction.Fork(-body.size()));
    } else {
      add(new Instruction.Fork(body.size() + 2));
      body.forEach(this::add);
      add(new Instruction.Jump(-body.size() - 1));
    }
  }

  /**
   * Makes the tail from {@code start} on an alternative to what follows, and returns the place of
   * its jump for {@link #endAlternative}.
   */
  int addAlternative(int start) {
    insert(start, new Instruction.Fork(size() - start + 2));
    add(new Instruction.Jump(1));
    return size() - 1;
  }

  /** Points an alternative's jump at the program's present end. */
  void endAlternative(int jump) {
    program.set(jump, new Instruction.Jump(size() - jump));
  }

  Instruction[] build() {
    return program.toArray(Instruction[]::new);
  }

  private void insert(int at, Instruction instruction) {
    if (size() == MAX_INSTRUCTIONS) {
      throw new RegexException(
          "regular expression is too large; use smaller counts in nested repetitions");
    }
    budget.spend(UNITS_PER_INSTRUCTION + size() - at);
    program.add(at, instruction);
  }
}
