package nds.snapshot.rdb;

import java.io.UncheckedIOException;

/** Damage inside one string of packed elements. The input after that string can still be read. */
final class UnreadableElement extends UncheckedIOException {
  private final String problem;

  UnreadableElement(String problem, UncheckedIOException damage) {
    super(damage.getCause());
    this.problem = problem;
  }

  /** The description, without the key and the offset. */
  String problem() {
    return problem;
  }
}
