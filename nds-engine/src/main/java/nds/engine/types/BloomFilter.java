package nds.engine.types;

import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.value.PagedValue;

/**
 * A scaling Bloom filter. Items go into the last layer, and a full layer gets a successor. Bit n of
 * a layer is in its byte n / 8, counted from the lowest bit.
 */
public final class BloomFilter extends FilterValue {
  private BloomFilter(PagedValue value) {
    super(value);
  }

  public static BloomFilter at(Database database, byte[] key) {
    return new BloomFilter(PagedValue.open(database, key, ValueType.BLOOM_FILTER));
  }

  public static BloomFilter draft(Database database) {
    return new BloomFilter(PagedValue.draft(database, ValueType.BLOOM_FILTER));
  }

  public BloomHeader header() {
    return BloomHeader.decode(storedHeader());
  }

  /** Creates the filter, or describes its bytes anew. */
  public void setHeader(BloomHeader header) {
    value.requireEngineOpen();
    if (!header.isValid()) {
      throw new IllegalArgumentException("not a valid Bloom filter: " + header);
    }
    value.setExtra(header.encode());
  }

  @Override
  public boolean mightContain(byte[] item) {
    BloomHeader header = header();
    return anyLayerHas(header, header.hashesOf(item));
  }

  public Outcome add(byte[] item) {
    BloomHeader header = header();
    BloomHeader.Hashes hashes = header.hashesOf(item);
    if (anyLayerHas(header, hashes)) {
      return Outcome.PRESENT;
    }
    if (header.lastLayer().items() >= header.lastLayer().capacity()) {
      if (!header.scales()) {
        return Outcome.FULL;
      }
      header = header.grown();
      if (!header.isValid()) {
        return Outcome.CANNOT_GROW;
      }
    }
    BloomLayer layer = header.lastLayer();
    long start = header.bytes() - layer.bytes();
    for (int i = 0; i < layer.hashes(); i++) {
      bytes.setBit(start * Byte.SIZE + layer.bitOf(hashes.get(i)));
    }
    value.setExtra(header.withAnotherItem().encode());
    return Outcome.ADDED;
  }

  @Override
  public void expectAdditions(int count) {
    value.expectChanges((long) count * header().lastLayer().hashes());
  }

  @Override
  FilterHeader shape() {
    return header();
  }

  private boolean anyLayerHas(BloomHeader header, BloomHeader.Hashes hashes) {
    long start = header.bytes();
    // The last layer is the largest, and so the likeliest to have the item.
    for (int index = header.layers().size() - 1; index >= 0; index--) {
      BloomLayer layer = header.layers().get(index);
      start -= layer.bytes();
      if (has(layer, start, hashes)) {
        return true;
      }
    }
    return false;
  }

  private boolean has(BloomLayer layer, long start, BloomHeader.Hashes hashes) {
    for (int i = 0; i < layer.hashes(); i++) {
      if (!bytes.hasBit(start * Byte.SIZE + layer.bitOf(hashes.get(i)))) {
        return false;
      }
    }
    return true;
  }
}
