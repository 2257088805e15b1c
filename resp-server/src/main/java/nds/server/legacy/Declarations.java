package nds.server.legacy;

import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.Declaration;
import nds.server.command.Handler;
import org.jspecify.annotations.Nullable;

/** Fills either the server's command table, or that of a connection of the first protocol. */
final class Declarations {

  private final CommandTable table;
  private final CommandTable resp;
  private final boolean ownProtocol;
  private final String group;
  private final String categories;

  private Declarations(
      CommandTable table, CommandTable resp, boolean ownProtocol, String group, String categories) {
    this.table = table;
    this.resp = resp;
    this.ownProtocol = ownProtocol;
    this.group = group;
    this.categories = categories;
  }

  static Declarations forResp(CommandTable resp) {
    return new Declarations(resp, resp, false, "", "");
  }

  static Declarations forOwnProtocol(CommandTable resp) {
    return new Declarations(new CommandTable(), resp, true, "", "");
  }

  CommandTable table() {
    return table;
  }

  /** As {@link CommandTable#group}. */
  Declarations group(String name, String aclCategories) {
    return new Declarations(table, resp, ownProtocol, name, aclCategories);
  }

  /** The arity of so many words and then a list, which only the first protocol can leave empty. */
  int thenList(int words) {
    return ownProtocol ? -words : -words - 1;
  }

  /** The arity of so many words and then a value, which in the first protocol has any type. */
  int thenValue(int words) {
    return ownProtocol ? -words - 1 : words + 1;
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
