package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.types.BloomFilter;
import nds.engine.types.BloomHeader;
import nds.engine.types.BloomLayer;
import nds.engine.types.CuckooFilter;
import nds.engine.types.CuckooHeader;
import nds.engine.types.FilterValue;

/**
 * The RDB forms of Bloom and cuckoo filters: the numbers of the header, and each layer or table as
 * one string among its own numbers. The strings are streamed, so they need not fit in memory.
 */
final class RdbFilters {
  private static final int ENCODING = 4;
  private static final String IMPOSSIBLE = "describes an impossible filter";

  static final ModuleType BLOOM =
      new ModuleType(
          ValueType.BLOOM_FILTER,
          new ModuleId("MBbloom--", ENCODING),
          Set.of(ENCODING),
          RdbFilters::readBloom,
          RdbFilters::writeBloom);

  static final ModuleType CUCKOO =
      new ModuleType(
          ValueType.CUCKOO_FILTER,
          new ModuleId("MBbloomCF", ENCODING),
          Set.of(ENCODING),
          RdbFilters::readCuckoo,
          RdbFilters::writeCuckoo);

  private RdbFilters() {}

  private static Decoded readBloom(ModuleInput in, Database database, int encoding) {
    long items = in.readInteger();
    int layerCount = readSmall(in);
    List<BloomLayer> layers = new ArrayList<>();
    BloomHeader header = new BloomHeader(readSmall(in), readSmall(in), layers);
    BloomFilter filter = BloomFilter.draft(database);
    for (int index = 0; index < layerCount; index++) {
      long capacity = in.readInteger();
      double errorRate = in.readDouble();
      int hashes = readSmall(in);
      double bitsPerItem = in.readDouble();
      long bits = in.readInteger();
      int log2Bits = readSmall(in);
      StringInput content = in.openString();
      BloomLayer layer =
          new BloomLayer(content.length(), 0, errorRate, bitsPerItem, hashes, capacity, log2Bits);
      layers.add(layer);
      in.check(header.isValid() && bits == layer.bits(), IMPOSSIBLE);
      filter.setHeader(header);
      readPart(content, filter, header.startOf(index));
      layers.set(index, layer.withItems(in.readInteger()));
    }
    in.check(header.isValid() && header.items() == items, IMPOSSIBLE);
    filter.setHeader(header);
    return new Decoded.Draft(filter::storeAs);
  }

  private static void writeBloom(ModuleOutput out, Database database, byte[] key) {
    BloomFilter filter = BloomFilter.at(database, key);
    BloomHeader header = filter.header();
    out.writeInteger(header.items());
    out.writeInteger(header.layers().size());
    out.writeInteger(header.options());
    out.writeInteger(header.expansion());
    for (int index = 0; index < header.layers().size(); index++) {
      BloomLayer layer = header.layers().get(index);
      out.writeInteger(layer.capacity());
      out.writeDouble(layer.errorRate());
      out.writeInteger(layer.hashes());
      out.writeDouble(layer.bitsPerItem());
      out.writeInteger(layer.bits());
      out.writeInteger(layer.log2Bits());
      writePart(out, filter, header.startOf(index));
      out.writeInteger(layer.items());
    }
    filter.release();
  }

  private static Decoded readCuckoo(ModuleInput in, Database database, int encoding) {
    int tables = readSmall(in);
    long buckets = in.readInteger();
    long items = in.readInteger();
    long deletions = in.readInteger();
    CuckooHeader header =
        new CuckooHeader(
            items, buckets, deletions, tables, readSmall(in), readSmall(in), readSmall(in));
    in.check(header.isValid(), IMPOSSIBLE);
    CuckooFilter filter = CuckooFilter.draft(database);
    filter.setHeader(header);
    for (int table = 0; table < tables; table++) {
      in.check(in.readInteger() == header.bucketsOf(table), IMPOSSIBLE);
      StringInput content = in.openString();
      in.check(content.length() == header.bucketsOf(table) * header.bucketSize(), IMPOSSIBLE);
      readPart(content, filter, header.startOf(table));
    }
    return new Decoded.Draft(filter::storeAs);
  }

  private static void writeCuckoo(ModuleOutput out, Database database, byte[] key) {
    CuckooFilter filter = CuckooFilter.at(database, key);
    CuckooHeader header = filter.header();
    out.writeInteger(header.tables());
    out.writeInteger(header.buckets());
    out.writeInteger(header.items());
    out.writeInteger(header.deletions());
    out.writeInteger(header.bucketSize());
    out.writeInteger(header.maxIterations());
    out.writeInteger(header.expansion());
    for (int table = 0; table < header.tables(); table++) {
      out.writeInteger(header.bucketsOf(table));
      writePart(out, filter, header.startOf(table));
    }
    filter.release();
  }

  private static int readSmall(ModuleInput in) {
    long number = in.readInteger();
    in.check(number >= 0 && number <= Integer.MAX_VALUE, IMPOSSIBLE);
    return (int) number;
  }

  private static void readPart(StringInput content, FilterValue filter, long start) {
    long[] next = {start};
    content.copyRestTo(
        (bytes, at, length) -> {
          filter.write(next[0], bytes, at, length);
          next[0] += length;
        });
  }

  private static void writePart(ModuleOutput out, FilterValue filter, long start) {
    long length = filter.restOfPart(start);
    if (length > LzfCompressor.MAX_BLOCK_BYTES) {
      out.beginString().writeLongString(length, pieces -> filter.copyTo(start, length, pieces));
    } else {
      ByteBuffer whole = ByteBuffer.allocate((int) length);
      filter.copyTo(start, length, whole::put);
      out.beginString().writeString(whole.array());
    }
  }
}
