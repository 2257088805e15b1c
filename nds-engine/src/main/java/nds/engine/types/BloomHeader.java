package nds.engine.types;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.commons.codec.digest.MurmurHash2;
import org.jspecify.annotations.Nullable;

/**
 * The description of a Bloom filter. Its bytes are Redis's, and little-endian: the items (8), the
 * number of layers (4), the options (4) and the expansion (4). Each layer then has its bytes, bits
 * and items (8 each), its error rate and bits per item (doubles), its hashes (4), its capacity (8),
 * and the logarithm of its bits or 0 (1).
 *
 * @param options Redis's flags: 1 for exact sizes, 4 for hashes of 64 bits, and 8 for no scaling
 */
public record BloomHeader(int options, int expansion, List<BloomLayer> layers)
    implements FilterHeader {
  /** Each layer halves the error rate, which a double allows fewer times than this. */
  public static final int MAX_LAYERS = 1100;

  private static final int EXACT_SIZES = 1;
  private static final int WIDE_HASHES = 4;
  private static final int NO_SCALING = 8;
  private static final int NARROW_SEED = 0x9747b28c;
  private static final int FIXED_BYTES = 20;

  /** An item's sequence of hashes, which all layers share. */
  record Hashes(long first, long step) {
    long get(int index) {
      return first + index * step;
    }
  }

  /**
   * Describes an empty filter. The layers of one that scales get half of the error rate, a quarter,
   * and so on, so that their sum stays below it.
   */
  public static BloomHeader of(long capacity, double errorRate, int expansion, boolean scales) {
    return new BloomHeader(
        EXACT_SIZES | WIDE_HASHES | (scales ? 0 : NO_SCALING),
        expansion,
        List.of(BloomLayer.sized(capacity, scales ? errorRate / 2 : errorRate, false)));
  }

  /** Reads bytes from outside, and returns null unless they describe a valid filter. */
  public static @Nullable BloomHeader parse(byte[] bytes) {
    if (bytes.length <= FIXED_BYTES
        || bytes.length > FIXED_BYTES + MAX_LAYERS * BloomLayer.ENCODED_BYTES
        || (bytes.length - FIXED_BYTES) % BloomLayer.ENCODED_BYTES != 0) {
      return null;
    }
    BloomHeader header = decode(bytes);
    // Encoding it again checks the fields that follow from others.
    return header.isValid() && Arrays.equals(header.encode(), bytes) ? header : null;
  }

  static BloomHeader decode(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    in.position(Long.BYTES + Integer.BYTES);
    BloomHeader header = new BloomHeader(in.getInt(), in.getInt(), new ArrayList<>(2));
    while (in.hasRemaining()) {
      header.layers.add(BloomLayer.decode(in));
    }
    return header;
  }

  @Override
  public byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + layers.size() * BloomLayer.ENCODED_BYTES);
    out.order(ByteOrder.LITTLE_ENDIAN);
    out.putLong(items()).putInt(layers.size()).putInt(options).putInt(expansion);
    layers.forEach(layer -> layer.encode(out));
    return out.array();
  }

  public boolean isValid() {
    return (options & ~(EXACT_SIZES | WIDE_HASHES | NO_SCALING)) == 0
        && expansion >= 0
        && !layers.isEmpty()
        && layers.size() <= MAX_LAYERS
        && layers.stream().allMatch(BloomLayer::isValid)
        && bytes() <= MAX_BYTES;
  }

  public boolean scales() {
    return (options & NO_SCALING) == 0;
  }

  public int hashBits() {
    return (options & WIDE_HASHES) != 0 ? Long.SIZE : Integer.SIZE;
  }

  @Override
  public long items() {
    long items = 0;
    for (BloomLayer layer : layers) {
      items += layer.items();
    }
    return items;
  }

  public long capacity() {
    return layers.stream().mapToLong(BloomLayer::capacity).sum();
  }

  /** The bytes of all layers, used or not. */
  public long bytes() {
    return startOf(layers.size());
  }

  /** Returns the offset of a layer's first byte. */
  public long startOf(int layer) {
    long start = 0;
    for (int i = 0; i < layer; i++) {
      start += layers.get(i).bytes();
    }
    return start;
  }

  @Override
  public long restOfPart(long offset) {
    long end = 0;
    for (int i = 0; i < layers.size() && end <= offset; i++) {
      end += layers.get(i).bytes();
    }
    return offset < 0 ? 0 : Math.max(0, end - offset);
  }

  @Override
  public LongStream probes(byte[] item) {
    Hashes hashes = hashesOf(item);
    return LongStream.range(0, layers.size()).flatMap(layer -> probes((int) layer, hashes));
  }

  Hashes hashesOf(byte[] item) {
    if (hashBits() == Long.SIZE) {
      long first = Murmur64.hash(item, Murmur64.MULTIPLIER);
      return new Hashes(first, Murmur64.hash(item, first));
    }
    int first = MurmurHash2.hash32(item, item.length, NARROW_SEED);
    int step = MurmurHash2.hash32(item, item.length, first);
    return new Hashes(Integer.toUnsignedLong(first), Integer.toUnsignedLong(step));
  }

  BloomLayer lastLayer() {
    return layers.get(layers.size() - 1);
  }

  /** Returns the header with a further layer, which may not be valid. */
  BloomHeader grown() {
    BloomLayer last = lastLayer();
    long capacity = (long) ((double) last.capacity() * expansion);
    List<BloomLayer> more = new ArrayList<>(layers);
    more.add(BloomLayer.sized(capacity, last.errorRate() / 2, (options & EXACT_SIZES) == 0));
    return new BloomHeader(options, expansion, more);
  }

  BloomHeader withAnotherItem() {
    List<BloomLayer> counted = new ArrayList<>(layers);
    counted.set(layers.size() - 1, lastLayer().withItems(lastLayer().items() + 1));
    return new BloomHeader(options, expansion, counted);
  }

  private LongStream probes(int index, Hashes hashes) {
    BloomLayer layer = layers.get(index);
    long start = startOf(index);
    return IntStream.range(0, layer.hashes())
        .mapToLong(i -> start + layer.bitOf(hashes.get(i)) / Byte.SIZE);
  }
}
