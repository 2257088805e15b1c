package nds.server.cluster.transfer;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.cluster.topology.Slots;
import nds.snapshot.Checkpoint;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.ValuePayload;
import nds.snapshot.rewrite.ValueRewriter;

/**
 * Sends the keys of some slots in a checkpoint. Keys and fields that have expired go too, because
 * the change log may yet renew them.
 */
public final class SlotCopier {
  private static final long MEMORY_BYTES = 16 << 20;
  private static final int KEYS_PER_LIST = 512;
  private static final long MAX_PAYLOAD_BYTES = 256 * 1024;
  private static final long MSET_BYTES = 32 * 1024;
  private static final byte[] MSET = Text.bytes("MSET");
  private static final byte[] RESTORE = Text.bytes("RESTORE");
  private static final byte[] ABSTTL = Text.bytes("ABSTTL");

  private final Engine engine;
  private final Database database;
  private final TargetLink link;
  private final List<byte[]> strings = new ArrayList<>(List.of(MSET));
  private long stringBytes;

  private SlotCopier(Engine engine, TargetLink link) {
    this.engine = engine;
    this.link = link;
    database = engine.database(0);
  }

  /** Returns the number of keys. It throws {@link UncheckedIOException} if the link fails. */
  public static long copy(Checkpoint checkpoint, Slots slots, TargetLink link) {
    EngineOptions options =
        new EngineOptions(checkpoint.path()).maxMemoryBytes(MEMORY_BYTES).clock(() -> 0);
    try (Engine engine = Engine.openReadOnly(options)) {
      return slots.stream().mapToLong(new SlotCopier(engine, link)::copySlot).sum();
    }
  }

  private long copySlot(int slot) {
    long count = 0;
    byte[] from = {};
    Collection<byte[]> keys;
    do {
      keys = engine.host().slotKeys().list(database, slot, from, KEYS_PER_LIST).blocking();
      for (byte[] key : keys) {
        engine.run(() -> copyKey(key));
        from = key;
      }
      from = Arrays.copyOf(from, from.length + 1);
      count += keys.size();
    } while (keys.size() == KEYS_PER_LIST);
    sendStrings();
    return count;
  }

  private void copyKey(byte[] key) {
    KeyInfo info = requireNonNull(database.describe(key), "the slot index lists a missing key");
    ValueType type = info.type();
    long expiry = info.expiresAtMillis();
    long bytes = ValueRewriter.estimateBytes(database, key, type);
    if (type == ValueType.STRING && expiry == Database.NO_EXPIRY && bytes <= MSET_BYTES) {
      strings.add(key);
      strings.add(requireNonNull(StringValue.at(database, key).get()));
      stringBytes += key.length + bytes + Long.BYTES;
      if (stringBytes >= MSET_BYTES) {
        sendStrings();
      }
    } else if (bytes <= MAX_PAYLOAD_BYTES && !hasExpiringFields(key, type)) {
      ByteArrayOutputStream payload = new ByteArrayOutputStream();
      ValuePayload.encode(database, key, type, RdbConsumer.DEFAULT, 0, false, payload::write);
      link.send(RESTORE, key, Numbers.format(expiry), payload.toByteArray(), ABSTTL);
    } else {
      new ValueRewriter(Text.of(key), 0, this::send).write(database, key, type);
      if (expiry != Database.NO_EXPIRY) {
        send(List.of("PEXPIREAT", Text.of(key), Long.toString(expiry)));
      }
    }
  }

  /**
   * Such a hash goes as commands, which keep the fields that have expired by the target's clock.
   */
  private boolean hasExpiringFields(byte[] key, ValueType type) {
    return type == ValueType.HASH
        && HashValue.at(database, key).earliestExpiry() != Database.NO_EXPIRY;
  }

  private void send(List<String> words) {
    link.send(words.stream().map(Text::bytes).toArray(byte[][]::new));
  }

  private void sendStrings() {
    if (strings.size() > 1) {
      link.send(strings.toArray(byte[][]::new));
      strings.subList(1, strings.size()).clear();
      stringBytes = 0;
    }
  }
}
