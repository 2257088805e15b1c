package nds.server.admin;

import java.util.List;

/**
 * An element of a command's syntax.
 *
 * @param name a word, or empty for an element that has parts
 */
record Parameter(Kind kind, String name, List<Parameter> parts, boolean optional, boolean repeats) {
  enum Kind {
    /** A word that is written as it stands. */
    TOKEN,
    VALUE,
    ONE_OF,
    BLOCK
  }

  static Parameter word(String word) {
    boolean isValue = word.chars().anyMatch(Character::isLowerCase);
    return new Parameter(isValue ? Kind.VALUE : Kind.TOKEN, word, List.of(), false, false);
  }

  /** Returns an element with these parts, or the part itself if there is only one. */
  static Parameter of(Kind kind, List<Parameter> parts) {
    return parts.size() == 1
        ? parts.get(0)
        : new Parameter(kind, "", List.copyOf(parts), false, false);
  }

  Parameter asOptional() {
    return new Parameter(kind, name, parts, true, repeats);
  }

  Parameter asRepeating() {
    return new Parameter(kind, name, parts, optional, true);
  }
}
