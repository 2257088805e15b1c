package nds.server.regex;

import static nds.server.regex.Instruction.EDGE;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A compiled regular expression, for one command on one thread.
 *
 * <p>It follows all ways through its program at once. Each set of places that it reaches becomes a
 * cached state of a deterministic automaton, so a usual pattern costs one table lookup for each
 * byte.
 */
public final class Regex {
  private static final int MAX_PATTERN_BYTES = 2048;
  private static final int UNITS_PER_STEP = 8;
  private static final int UNITS_PER_TRANSITION = 256;
  private static final int STATE_OVERHEAD_BYTES = 1200;

  /**
   * What is known between two bytes.
   *
   * @param places the instructions that the last byte has led to
   * @param before {@link Instruction#EDGE}, or a byte of the last one's kind: in a word or not
   */
  private record Position(BitSet places, int before) {}

  private static final class State {
    final Position position;

    /** The successors that are known so far: first for the text's end, and then for each byte. */
    final @Nullable State[] successors = new State[1 + ByteClasses.BYTE_VALUES];

    State(Position position) {
      this.position = position;
    }
  }

  private final Instruction[] program;
  private final WorkBudget budget;
  private final long maxCacheBytes;
  private final Map<Position, State> states = new HashMap<>();
  private final State start = new State(new Position(new BitSet(), EDGE));
  private final State matched = new State(start.position);
  private final BitSet visited = new BitSet();
  private final int[] pending;
  private int pendingCount;
  private long cacheBytes;

  /** Throws {@link RegexException} if the pattern is malformed or too large. */
  public Regex(byte[] pattern, boolean ignoresCase, WorkBudget budget, long maxCacheBytes) {
    if (pattern.length == 0) {
      throw new RegexException("regular expression is empty");
    }
    if (pattern.length > MAX_PATTERN_BYTES) {
      throw new RegexException(
          "regular expression is too long, maximum is " + MAX_PATTERN_BYTES + " bytes");
    }
    this.budget = budget;
    this.maxCacheBytes = maxCacheBytes;
    program = RegexParser.parse(pattern, ignoresCase, budget);
    pending = new int[program.length + 1];
  }

  /**
   * Returns whether any part of the text matches.
   *
   * @throws RegexException if the budget runs out
   */
  public boolean isFoundIn(byte[] text) {
    budget.spend(text.length);
    State state = start;
    for (int i = 0; i < text.length && state != matched; i++) {
      state = successor(state, text[i] & 0xff);
    }
    return state == matched || successor(state, EDGE) == matched;
  }

  private State successor(State state, int next) {
    State successor = state.successors[next + 1];
    if (successor == null) {
      successor = advance(state.position, next);
      state.successors[next + 1] = successor;
    }
    return successor;
  }

  /** Runs the program up to the next byte and over it. A new match may begin at any position. */
  private State advance(Position from, int next) {
    BitSet reached = new BitSet();
    visited.clear();
    pendingCount = 0;
    visit(0);
    BitSet places = from.places;
    for (int place = places.nextSetBit(0); place >= 0; place = places.nextSetBit(place + 1)) {
      visit(place);
    }
    for (int i = 0; i < pendingCount && !visited.get(program.length); i++) {
      int place = pending[i];
      Instruction instruction = program[place];
      if (instruction instanceof Instruction.Consume consume) {
        if (next != EDGE && consume.bytes().get(next)) {
          reached.set(place + 1);
        }
      } else if (instruction instanceof Instruction.Fork fork) {
        visit(place + 1);
        visit(place + fork.offset());
      } else if (instruction instanceof Instruction.Jump jump) {
        visit(place + jump.offset());
      } else if (((Instruction.Anchor) instruction).holdsBetween(from.before, next)) {
        visit(place + 1);
      }
    }
    budget.spend(
        UNITS_PER_TRANSITION + (long) UNITS_PER_STEP * pendingCount + visited.length() / Byte.SIZE);
    return visited.get(program.length)
        ? matched
        : stateAt(new Position(reached, ByteClasses.isWord(next) ? 'a' : ' '));
  }

  private void visit(int place) {
    if (!visited.get(place)) {
      visited.set(place);
      pending[pendingCount++] = place;
    }
  }

  private State stateAt(Position position) {
    State state = states.get(position);
    if (state == null) {
      if (cacheBytes > maxCacheBytes) {
        states.clear();
        Arrays.fill(start.successors, null);
        cacheBytes = 0;
      }
      state = new State(position);
      states.put(position, state);
      cacheBytes += STATE_OVERHEAD_BYTES + position.places.size() / Byte.SIZE;
    }
    return state;
  }
}
