package nds.server.legacy;

import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.Declaration;
import nds.server.command.Handler;
import org.jspecify.annotations.Nullable;

/** Fills either the server's command table, or that of a connection of the first protocol. */
record Declarations(
    CommandTable table, CommandTable resp, boolean ownProtocol, String group, String categories) {
  private static final int VALUE_INDEX = 2;

  static Declarations forResp(CommandTable resp) {
    return new Declarations(resp, resp, false, "", "");
  }

  static Declarations forOwnProtocol(CommandTable resp) {
    return new Declarations(new CommandTable(), resp, true, "", "");
  }

  /** As {@link CommandTable#group}. */
  Declarations group(String name, String aclCategories) {
    return new Declarations(table, resp, ownProtocol, name, aclCategories);
  }

  /** Adds a command that ends in a list, which only the first protocol can leave empty. */
  Declaration addWithListAt(int index, String usage, String summary) {
    return add(usage, summary).takesCollectionAt(index).arity(ownProtocol ? -index : -index - 1);
  }

  /** Adds a command that takes a key and a value, which in the first protocol has any type. */
  Declaration addWithValue(String usage, String summary) {
    int words = VALUE_INDEX + 1;
    return add(usage, summary).takesCollectionAt(VALUE_INDEX).arity(ownProtocol ? -words : words);
  }

  /** As {@link CommandTable.Group#add}. A command that this table must not have is discarded. */
  Declaration add(String usage, String summary) {
    String name = usage.substring(0, usage.indexOf(' '));
    Command namesake = ownProtocol ? callableOverResp(name) : null;
    // Over RESP, a name that Redis has too keeps Redis's meaning.
    boolean leftOut = ownProtocol ? namesake == null : resp.named(Text.bytes(name)) != null;
    CommandTable destination = leftOut ? new CommandTable() : table;
    Declaration declaration =
        destination.group(group, categories).add(usage, summary).wrappedBy(Declarations::guarded);
    return namesake == null ? declaration : declaration.countedAs(namesake);
  }

  private static Handler guarded(Handler handler) {
    return call -> {
      CollectionMarkers.refuseMisplaced(call.args());
      call.replicateOnlyEffects();
      handler.run(call);
    };
  }

  /** Takes one of Redis's commands as it is. Its replies must be single values. */
  void borrow(String name) {
    Command command = callableOverResp(name);
    if (command != null) {
      table.include(command);
    }
  }

  /** What {@code rename-command} hides from RESP clients is hidden here too. */
  private @Nullable Command callableOverResp(String name) {
    Command command = resp.calledBy(Text.bytes(name));
    return command != null && command.name().equals(name) ? command : null;
  }
}
