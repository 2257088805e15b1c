package nds.server.command;

import java.util.ArrayList;
import java.util.List;

/**
 * A key among a request's arguments, and what the request does to it.
 *
 * @param flagText such as "RW access update"
 */
public record KeyUse(int index, String flagText) {
  /** Returns a request's keys. The list is empty if it has none, or if its numkeys is invalid. */
  public static List<KeyUse> in(Command command, byte[][] args) {
    List<KeyUse> uses = new ArrayList<>();
    for (KeySpec spec : command.keySpecs()) {
      int before = uses.size();
      String flags = command.keyFlags(spec, args);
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
}
