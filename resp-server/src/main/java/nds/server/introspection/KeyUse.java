package nds.server.introspection;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.server.core.Command;
import nds.server.core.KeySpec;
import nds.server.core.Text;

/** A key among a request's arguments, and what the request does to it. */
public record KeyUse(int index, List<String> flags) {
  /** Empty if there are none, or a number of keys is wrong. */
  public static List<KeyUse> in(Command command, byte[][] args) {
    List<KeyUse> uses = new ArrayList<>();
    for (KeySpec spec : command.keySpecs()) {
      int before = uses.size();
      List<String> flags = CommandInfo.words(flags(command, spec, args));
      spec.forEachIndex(args, index -> uses.add(new KeyUse(index, flags)));
      if (spec instanceof KeySpec.Counted && uses.size() == before) {
        return List.of();
      }
    }
    return uses;
  }

  /** With "variable_flags" a command declares the most that it may do. */
  private static String flags(Command command, KeySpec spec, byte[][] args) {
    if (command.name().equals("set")
        && Arrays.stream(args).skip(3).noneMatch(option -> Text.is(option, "GET"))) {
      return "OW update";
    }
    if (command.name().equals("bitfield") && onlyReadsBits(args)) {
      return "RO access";
    }
    return spec.flags().replace(" variable_flags", "");
  }

  private static boolean onlyReadsBits(byte[][] args) {
    int at = 2;
    while (at < args.length && (Text.is(args[at], "GET") || Text.is(args[at], "OVERFLOW"))) {
      at += Text.is(args[at], "GET") ? 3 : 2;
    }
    return at == args.length;
  }
}
