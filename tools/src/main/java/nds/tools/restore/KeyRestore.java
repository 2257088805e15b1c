package nds.tools.restore;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.KeyInfo;
import nds.engine.ScanPage;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.text.Glob;
import nds.engine.types.HashValue;
import nds.snapshot.Progress;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.ValuePayload;
import nds.snapshot.resp.ErrorReply;
import nds.snapshot.rewrite.ValueRewriter;
import nds.tools.client.InfoText;
import nds.tools.client.Server;
import org.jspecify.annotations.Nullable;

/**
 * Puts the matching keys of stored data into a running server, each into the database that it had.
 * A small value goes as one RESTORE, and a large one as a {@link LargeValueUpload}.
 */
public final class KeyRestore {
  private static final long MEMORY_BYTES = 32 << 20;
  private static final int KEYS_PER_SCAN = 256;

  /** The bound on a RESTORE's value, and on the RESTOREs that are sent together. */
  private static final long MAX_PAYLOAD_BYTES = 1 << 20;

  /** What has become of a key, or in a dry run what would. */
  public enum Outcome {
    CREATED,
    REPLACED,
    /** The server has a key of that name, which stays. */
    EXISTS,
    /** Its expiry has passed by the server's clock. */
    EXPIRED
  }

  /** Hears of each key that matches. */
  public interface Listener {
    void keyEnded(int database, byte[] key, Outcome outcome);

    void keyFailed(int database, byte[] key, String cause);
  }

  /**
   * Which keys to restore, and how.
   *
   * @param database null for all
   */
  public record Request(
      Glob pattern, @Nullable Integer database, boolean replace, boolean dryRun) {}

  private record Pending(byte[] key, List<String> command, Outcome outcome) {}

  private final Server target;
  private final Request request;
  private final Listener listener;
  private final Progress progress;
  private final RdbConsumer consumer;
  private final long clockOffsetMillis;
  private final List<Pending> pending = new ArrayList<>();
  private long pendingBytes;

  /** Connects, so that a wrong address or password shows before any long work. */
  public KeyRestore(Server target, Request request, Listener listener, Progress progress)
      throws IOException {
    this.target = target;
    this.request = request;
    this.listener = listener;
    this.progress = progress;
    if (target.info("replication").text("role").equals("slave")) {
      throw new IOException(target + " is a replica: restore into its master");
    }
    InfoText info = target.info("server");
    String valkey = info.text("valkey_version");
    String release = valkey.isEmpty() ? "redis-" + info.text("redis_version") : "valkey-" + valkey;
    consumer = requireNonNullElse(RdbConsumer.named(release), RdbConsumer.REDIS_7_0);
    clockOffsetMillis = target.clockMillis() - System.currentTimeMillis();
  }

  /** The source is a snapshot, or a data directory that no server has open. */
  public void run(Path source) throws IOException {
    // The clock stands before all expiries, because a scan would leave out expired keys silently.
    EngineOptions options = new EngineOptions(source).maxMemoryBytes(MEMORY_BYTES).clock(() -> 0);
    try (Engine engine = Engine.openReadOnly(options)) {
      progress.begin("restoring keys", engine.stats().keys());
      for (int index = 0; index < engine.databases(); index++) {
        if (request.database == null || request.database == index) {
          restore(engine, engine.database(index));
        }
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void restore(Engine engine, Database database) throws IOException {
    long cursor = 0;
    do {
      long from = cursor;
      ScanPage<byte[]> page =
          engine.call(
              () -> database.scan(from, KEYS_PER_SCAN, request.pattern, type -> true).blocking());
      if (!page.items().isEmpty()) {
        restore(engine, database, page.items());
      }
      progress.advance(KEYS_PER_SCAN);
      cursor = page.cursor();
    } while (cursor != 0);
  }

  private void restore(Engine engine, Database database, List<byte[]> keys) throws IOException {
    target.select(database.index());
    List<String> existing =
        target.callForEach("EXISTS", keys.stream().map(KeyRestore::text).toList());
    for (int i = 0; i < keys.size(); i++) {
      byte[] key = keys.get(i);
      boolean exists = existing.get(i).equals("1");
      engine.run(() -> restore(database, key, exists));
      if (pendingBytes >= MAX_PAYLOAD_BYTES) {
        sendPending(database);
      }
    }
    sendPending(database);
  }

  private void restore(Database database, byte[] key, boolean exists) {
    KeyInfo info = requireNonNull(database.describe(key));
    long nowMillis = System.currentTimeMillis() + clockOffsetMillis;
    Outcome outcome = exists ? Outcome.REPLACED : Outcome.CREATED;
    try {
      if (exists && !request.replace) {
        listener.keyEnded(database.index(), key, Outcome.EXISTS);
      } else if (hasExpired(database, key, info, nowMillis)) {
        listener.keyEnded(database.index(), key, Outcome.EXPIRED);
      } else if (request.dryRun) {
        listener.keyEnded(database.index(), key, outcome);
      } else if (ValueRewriter.estimateBytes(database, key, info.type()) <= MAX_PAYLOAD_BYTES) {
        pending.add(new Pending(key, restoreCommand(database, key, info, nowMillis), outcome));
      } else {
        boolean stored =
            new LargeValueUpload(target, nowMillis).run(database, key, info, request.replace);
        listener.keyEnded(database.index(), key, stored ? outcome : Outcome.EXISTS);
      }
    } catch (ValueException | ErrorReply refused) {
      listener.keyFailed(database.index(), key, String.valueOf(refused.getMessage()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A hash also expires with the last of its fields. */
  private static boolean hasExpired(Database database, byte[] key, KeyInfo info, long nowMillis) {
    if (ValueRewriter.isPast(info.expiresAtMillis(), nowMillis)) {
      return true;
    }
    if (info.type() != ValueType.HASH
        || !ValueRewriter.isPast(HashValue.at(database, key).earliestExpiry(), nowMillis)) {
      return false;
    }
    boolean[] hasLiveField = {false};
    HashValue.at(database, key)
        .forEachStored(
            (expiry, field, value) -> hasLiveField[0] |= !ValueRewriter.isPast(expiry, nowMillis));
    return !hasLiveField[0];
  }

  private List<String> restoreCommand(Database database, byte[] key, KeyInfo info, long nowMillis) {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    ValuePayload.encode(database, key, info.type(), consumer, nowMillis, false, payload::write);
    pendingBytes += key.length + payload.size();
    List<String> command =
        new ArrayList<>(
            List.of(
                "RESTORE",
                text(key),
                "" + info.expiresAtMillis(),
                payload.toString(ISO_8859_1),
                "ABSTTL"));
    if (request.replace) {
      command.add("REPLACE");
    }
    return command;
  }

  private void sendPending(Database database) throws IOException {
    List<@Nullable Object> replies =
        target.pipeline(pending.stream().map(Pending::command).toList());
    for (int i = 0; i < pending.size(); i++) {
      Pending sent = pending.get(i);
      if (!(replies.get(i) instanceof ErrorReply error)) {
        listener.keyEnded(database.index(), sent.key, sent.outcome);
      } else if (error.text().startsWith("BUSYKEY")) {
        listener.keyEnded(database.index(), sent.key, Outcome.EXISTS);
      } else {
        listener.keyFailed(database.index(), sent.key, target.explain(error));
      }
    }
    pending.clear();
    pendingBytes = 0;
  }

  static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }
}
