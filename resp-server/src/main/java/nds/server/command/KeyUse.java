package nds.server.command;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.server.base.Text;

/**
 * A key among a request's arguments, and what the request does to it.
 *
 * @param flagText such as "RW access update"
 */
public record KeyUse(int index, String flagText) {
  /** Empty if there are none, or a number of keys is wrong. */
  public static List<KeyUse> in(Command command, byte[][] args) {
    List<KeyUse> uses = new ArrayList<>();
    for (KeySpec spec : command.keySpecs()) {
      int before = uses.size();
      String flags = flagText(command, spec, args);
      spec.forEachIndex(args, index -> uses.add(new KeyUse(index, flags)));
      if (spec instanceof KeySpec.Counted && uses.size() == before) {
        return List.of();
      }
    }
    return uses;
  }

  public List<String> flags() {
    return CommandInfo.words(flagText.replace(" variable_flags", ""));
  }

  /** Whether the client learns of the value, beyond such things as its type and size. */
  public boolean reads() {
    return flagText.contains("access");
  }

  public boolean writes() {
    return flagText.contains("insert")
        || flagText.contains("update")
        || flagText.contains("delete");
  }

  /** With "variable_flags" a command declares the most that it may do. */
  private static String flagText(Command command, KeySpec spec, byte[][] args) {
    if (command.name().equals("set")
        && Arrays.stream(args).skip(3).noneMatch(option -> Text.is(option, "GET"))) {
      return "OW update";
    }
    if (command.name().equals("bitfield") && onlyReadsBits(args)) {
      return "RO access";
    }
    return spec.flags();
  }

  private static boolean onlyReadsBits(byte[][] args) {
    int at = 2;
    while (at < args.length && (Text.is(args[at], "GET") || Text.is(args[at], "OVERFLOW"))) {
      at += Text.is(args[at], "GET") ? 3 : 2;
    }
    return at == args.length;
  }
}
