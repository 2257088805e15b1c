package nds.server.exec;

import nds.server.command.Call;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.User;
import org.slf4j.LoggerFactory;

/**
 * Logs whatever deletes or replaces data wholesale, so that an operator who misses data can find
 * out when it went and who asked for that. Each event is one line at the level {@code notice}.
 */
public final class DataLossLog {
  private DataLossLog() {}

  /**
   * Logs a command once it has committed, and not at all if it is rolled back.
   *
   * @param event a sentence without its full stop, such as "FLUSHALL deleted 3 keys"
   */
  public static void onCommit(Call call, String event) {
    call.afterCommit(() -> record(call, event));
  }

  /** Logs what a command has already done. */
  public static void record(Call call, String event) {
    Session caller = Session.of(call).caller();
    boolean fromMaster = caller.type() == ClientType.MASTER;
    if (call.isReplay() && !fromMaster) {
      // The commands of an AOF only build the data that is being loaded.
      return;
    }
    String client =
        (fromMaster ? masterAt(caller.remoteAddress()) : describe(caller))
            + (Session.of(call).profile().script == null ? "" : ", in a script");
    // A master's batch can still be rolled back as a whole.
    Request.of(call).keyEvents().runOrPostpone(() -> write(event, client));
  }

  /** Logs that a replica has swapped its data for a copy of its master's. */
  public static void recordFullSync(long keysBefore, long keysAfter, String masterAddress) {
    write(
        "A full sync replaced " + keys(keysBefore) + " with " + keys(keysAfter),
        masterAt(masterAddress));
  }

  /** "1 key", or "3 keys". */
  public static String keys(long count) {
    return count + (count == 1 ? " key" : " keys");
  }

  private static String masterAt(String address) {
    return "the master at " + address;
  }

  /** Uses the field names of CLIENT LIST. */
  private static String describe(Session client) {
    User user = client.profile().user;
    return "id="
        + client.id()
        + " addr="
        + client.remoteAddress()
        + " name="
        + client.profile().name
        + " user="
        + (user == null ? "" : user.name());
  }

  private static void write(String event, String client) {
    LoggerFactory.getLogger(DataLossLog.class).info("{}. Client: {}", event, client);
  }
}
