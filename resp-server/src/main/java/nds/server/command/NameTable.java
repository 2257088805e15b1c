package nds.server.command;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import nds.server.base.Text;
import org.jspecify.annotations.Nullable;

/** Finds a command by the bytes of its name, in any letter case, without allocating. */
final class NameTable {
  private record Slot(String word, Command command) {}

  private final List<Command> all = new ArrayList<>();
  private @Nullable Slot[] slots = new Slot[1];
  private int longestWord;

  List<Command> all() {
    return Collections.unmodifiableList(all);
  }

  boolean isEmpty() {
    return all.isEmpty();
  }

  void add(String word, Command command) {
    if (find(Text.bytes(word)) != null) {
      throw new IllegalArgumentException("the command " + command.name() + " is declared twice");
    }
    all.add(command);
    longestWord = Math.max(longestWord, word.length());
    if (all.size() * 4 > slots.length) {
      @Nullable Slot[] old = slots;
      slots = new Slot[old.length * 4];
      for (Slot slot : old) {
        if (slot != null) {
          place(slot);
        }
      }
    }
    place(new Slot(word, command));
  }

  @Nullable Command find(byte[] word) {
    if (word.length > longestWord) {
      return null;
    }
    for (int at = hash(word); ; at++) {
      Slot slot = slots[at & (slots.length - 1)];
      if (slot == null) {
        return null;
      }
      if (Text.is(word, slot.word)) {
        return slot.command;
      }
    }
  }

  private void place(Slot slot) {
    int at = hash(Text.bytes(slot.word));
    while (slots[at & (slots.length - 1)] != null) {
      at++;
    }
    slots[at & (slots.length - 1)] = slot;
  }

  private static int hash(byte[] word) {
    int hash = 0;
    for (byte letter : word) {
      hash = hash * 37 + (letter | 0x20);
    }
    return hash ^ (hash >>> 11);
  }
}
