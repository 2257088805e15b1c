package nds.server.scripting;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import nds.engine.text.Words;
import nds.server.base.Text;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** The first line of a script or library, such as "#!lua flags=no-writes". */
final class Shebang {
  private static final String FLAGS = "flags=";
  private static final String NAME = "name=";

  private Shebang() {}

  /** Returns null for a script without a shebang, and an empty set for a shebang without flags. */
  static @Nullable Set<ScriptFlag> scriptFlags(byte[] body) {
    if (!startsWithShebang(body)) {
      return null;
    }
    List<String> words = words(body, "Invalid script shebang", "Invalid engine in script shebang");
    if (!words.get(0).equals("#!lua")) {
      throw CommandError.of("Unexpected engine in script shebang: " + words.get(0));
    }
    Set<ScriptFlag> flags = EnumSet.noneOf(ScriptFlag.class);
    for (String option : words.subList(1, words.size())) {
      if (!option.startsWith(FLAGS)) {
        throw CommandError.of("Unknown lua shebang option: " + option);
      }
      if (!option.equals(FLAGS)) {
        for (String word : option.substring(FLAGS.length()).split(",", -1)) {
          ScriptFlag flag = ScriptFlag.spelled(word);
          if (flag == null) {
            throw CommandError.of("Unexpected flag in script shebang: " + word);
          }
          flags.add(flag);
        }
      }
    }
    return flags;
  }

  static String libraryName(byte[] code) {
    if (!startsWithShebang(code)) {
      throw CommandError.of("Missing library metadata");
    }
    List<String> words = words(code, "Invalid library metadata", "Invalid library metadata");
    String name = null;
    for (String option : words.subList(1, words.size())) {
      if (!option.regionMatches(true, 0, NAME, 0, NAME.length())) {
        throw CommandError.of("Invalid metadata value given: " + option);
      }
      if (name != null) {
        throw CommandError.of("Invalid metadata value, name argument was given multiple times");
      }
      name = option.substring(NAME.length());
    }
    if (name == null) {
      throw CommandError.of("Library name was not given");
    }
    if (!FunctionLibrary.isValidName(name)) {
      throw CommandError.of(FunctionLibrary.INVALID_NAME);
    }
    if (!words.get(0).equalsIgnoreCase("#!lua")) {
      throw CommandError.of("Engine '" + words.get(0).substring(2) + "' not found");
    }
    return name;
  }

  /** Removes the shebang but not its line break, so that line numbers stay the same. */
  static byte[] strip(byte[] code) {
    return startsWithShebang(code) ? Arrays.copyOfRange(code, lineEnd(code), code.length) : code;
  }

  private static boolean startsWithShebang(byte[] code) {
    return code.length >= 2 && code[0] == '#' && code[1] == '!';
  }

  private static List<String> words(byte[] code, String ifUnended, String ifMisquoted) {
    int end = lineEnd(code);
    if (end == code.length || code[end] == 0) {
      throw CommandError.of(ifUnended);
    }
    List<byte[]> words = Words.split(code, 0, end);
    if (words == null) {
      throw CommandError.of(ifMisquoted);
    }
    return words.stream().map(Text::of).toList();
  }

  private static int lineEnd(byte[] code) {
    int end = 0;
    while (end < code.length && code[end] != '\n' && code[end] != 0) {
      end++;
    }
    return end;
  }
}
