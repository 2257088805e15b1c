package nds.engine.internal.value;

import java.nio.ByteBuffer;
import nds.engine.ValueType;
import nds.engine.internal.keyspace.Cursors;
import nds.engine.internal.keyspace.Found;
import nds.engine.internal.keyspace.KeyScans;
import nds.engine.internal.keyspace.Keyspace;
import nds.engine.internal.keyspace.LargeValues;
import nds.engine.internal.keyspace.RandomKeys;
import nds.engine.internal.keyspace.Step;
import nds.engine.internal.tier.Tier;
import org.jspecify.annotations.Nullable;

/** What all databases share, and the order in which a command's changes are committed. */
public final class Values {
  private static final int SCRATCH_BYTES = 16 * 1024;

  public final Keyspace keyspace;
  public final Cursors cursors = new Cursors();
  public final PageCache pageCache;
  final Tier tier;
  public final Step step;
  final LargeValues largeValues;
  final OpenValues openValues = new OpenValues();
  final LookAhead lookAhead;
  final KeyScans scans;
  public final RandomKeys randomKeys;
  private final ByteBuffer scratch = ByteBuffer.allocate(SCRATCH_BYTES);

  public Values(Tier tier, Step step, long decodedBytes) {
    this.tier = tier;
    this.step = step;
    largeValues = new LargeValues(tier, step);
    keyspace = new Keyspace(tier, step, largeValues);
    pageCache = new PageCache(tier, step.costs, largeValues, decodedBytes);
    lookAhead = new LookAhead(tier.rows, pageCache);
    scans = new KeyScans(tier, step, cursors);
    randomKeys = new RandomKeys(tier, step, scans);
  }

  /** If this throws, the command is still running and must be rolled back. */
  public void commit() {
    step.requireRunning();
    openValues.saveAll();
    pageCache.writeBack();
    largeValues.discardUnadopted();
    step.commit();
    endCommand(false);
  }

  public void rollback() {
    step.requireRunning();
    step.rollback();
    endCommand(true);
  }

  /** Before database numbers change their meaning. */
  public void closeOpenValues() {
    openValues.saveAll();
    openValues.closeAll();
  }

  /** {@link Keyspace#find}, which also notes the size of anything but a short string. */
  @Nullable Found find(int database, byte[] key) {
    Found found = keyspace.find(database, key);
    if (found == null) {
      return null;
    }
    ValueType type = found.head().type();
    if (type != ValueType.STRING) {
      step.costs.values.add(key, type, PagedValue.lengthOf(found));
    } else if (found.head().isPaged()) {
      step.costs.values.add(key, type, StoredString.lengthOf(found));
    }
    return found;
  }

  /** An empty heap buffer that is valid until the next call. */
  ByteBuffer scratch(int bytes) {
    return bytes <= SCRATCH_BYTES ? scratch.clear() : ByteBuffer.allocate(bytes);
  }

  private void endCommand(boolean rolledBack) {
    openValues.closeAll();
    pageCache.endCommand(rolledBack);
    largeValues.endCommand(rolledBack);
    keyspace.endCommand(rolledBack);
  }
}
