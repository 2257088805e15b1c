package nds.server.scripting;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A library's name and functions, without its code. */
record FunctionLibrary(String name, List<FunctionLibrary.Function> functions) {
  static final String INVALID_NAME =
      "Library names can only contain letters, numbers, or underscores(_) and must be at least one"
          + " character long";

  /** One function's declaration. */
  record Function(String name, String library, @Nullable String description, Set<ScriptFlag> flags)
      implements Program {
    /** Functions are called by name in any letter case. */
    static String keyFor(String name) {
      return name.toLowerCase(Locale.ROOT);
    }

    String key() {
      return keyFor(name);
    }

    @Override
    public Kind kind() {
      return Kind.FUNCTION;
    }
  }

  /** Checks the name of a library or a function. */
  static boolean isValidName(String name) {
    return name.matches("\\w+");
  }
}
