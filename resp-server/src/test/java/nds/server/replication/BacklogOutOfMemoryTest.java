package nds.server.replication;

import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Field;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The heap runs out while a write that has committed is appended to the backlog. */
class BacklogOutOfMemoryTest {
  private static final String LARGE = "x".repeat(3 * Backlog.CHUNK_BYTES);

  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer masterServer;
  private NdsServer replicaServer;
  private RespClient master;
  private RespClient replica;

  @BeforeEach
  void start() {
    masterServer = fleet.nds();
    master = fleet.client(masterServer.port());
    replicaServer = fleet.nds("replicaof 127.0.0.1 " + masterServer.port());
    replica = fleet.client(replicaServer.port());
    awaitLevel(master, replica);
    master.line("SET small 1");
    awaitLevel(master, replica);
  }

  @Test
  void aMasterKeepsTheWriteAndStartsANewStream() throws Exception {
    String id = field(master, "master_replid");
    failNextChunk(masterServer);
    assertThat(master.call("RPUSH", "list", LARGE).number()).isEqualTo(1);
    assertThat(field(master, "master_replid")).isNotEqualTo(id);
    assertThat(field(master, "master_replid2")).isEqualTo(ReplicationStream.NO_ID);
    master.line("INCR small");
    assertEqualData(master, replica);
  }

  @Test
  void aMasterKeepsTheWholeTransaction() throws Exception {
    String id = field(master, "master_replid");
    failNextChunk(masterServer);
    master.line("MULTI");
    master.call("SET", "large", LARGE);
    master.line("SET after 1");
    assertThat(master.line("EXEC").items()).containsExactly(OK, OK);
    assertThat(field(master, "master_replid")).isNotEqualTo(id);
    master.line("INCR small");
    assertEqualData(master, replica);
  }

  @Test
  void aReplicaAppliesTheWriteOnceAndSendsNoHalfOfIt() throws Exception {
    RespClient below = fleet.replicaOf(replicaServer.port());
    AtomicBoolean pending = failNextChunk(replicaServer);
    master.call("RPUSH", "list", LARGE);
    master.line("INCR small");
    assertEqualData(master, replica);
    assertEqualData(master, below);
    assertThat(pending).isFalse();
  }

  /** The backlog asks its reader for an offset just before it allocates a chunk. */
  private static AtomicBoolean failNextChunk(NdsServer server) throws Exception {
    Object wiring = read(read(server, "server"), "wiring");
    ReplicationStream history = ((Replication) read(wiring, "replication")).stream;
    LongSupplier reader = (LongSupplier) read(history, "firstUnsentOffset");
    Runnable afterAppend = (Runnable) read(history, "afterAppend");
    AtomicBoolean pending = new AtomicBoolean(true);
    LongSupplier failing =
        () -> {
          if (isAddingChunk() && pending.getAndSet(false)) {
            throw new OutOfMemoryError("Java heap space");
          }
          return reader.getAsLong();
        };
    CompletableFuture.runAsync(
            () -> history.setReader(failing, afterAppend), (Executor) read(wiring, "thread"))
        .get();
    return pending;
  }

  private static boolean isAddingChunk() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("addChunk")));
  }

  private static Object read(Object owner, String name) throws ReflectiveOperationException {
    Field field = owner.getClass().getDeclaredField(name);
    field.setAccessible(true);
    return field.get(owner);
  }
}
