package nds.server.testing;

import static nds.server.testing.TestCluster.call;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;

/** Drives CLUSTER MIGRATION on nodes that are known by their ports. */
public final class Migrations {
  private Migrations() {}

  /** Starts to import the slot of a key, and returns the task's id. */
  public static String start(int port, String key) {
    int slot = TestCluster.slotOf(key);
    Reply id = call(port, "CLUSTER MIGRATION IMPORT " + slot + " " + slot);
    assertThat(id.text()).matches("[0-9a-f]{40}");
    return id.text();
  }

  /** Returns a text field of a task's status, or "" if the node has no such task. */
  public static String status(int port, String id, String field) {
    List<Reply> tasks = call(port, "CLUSTER MIGRATION STATUS ID " + id).items();
    List<Reply> fields = tasks.isEmpty() ? List.of() : tasks.get(0).items();
    return fields.isEmpty() ? "" : fields.get(fields.indexOf(Reply.bulk(field)) + 1).text();
  }

  public static void awaitState(int port, String id, String state) {
    Eventually.holds(
        () ->
            "the task is in the state " + state + ": " + call(port, "CLUSTER MIGRATION STATUS ALL"),
        () -> status(port, id, "state").equals(state));
  }

  /** Counts the keys that a node stores, which includes hidden ones. */
  public static long storedKeys(int port) {
    String keyspace = call(port, "INFO keyspace").text();
    return keyspace.contains("db0:")
        ? Long.parseLong(keyspace.replaceFirst("(?s).*db0:keys=(\\d+).*", "$1"))
        : 0;
  }

  /** Waits until a node stores so many keys, and has none left to delete. */
  public static void awaitTrimmed(int port, long keys) {
    Eventually.holds(
        () -> "the node has " + keys + " keys, and not " + storedKeys(port),
        () ->
            storedKeys(port) == keys
                && TestCluster.field(port, "cluster_slot_migration_active_trim_running")
                    .equals("0"));
  }
}
