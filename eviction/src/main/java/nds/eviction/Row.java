package nds.eviction;

import java.nio.ByteBuffer;

/**
 * A reusable view of one row in the log. It is valid until the next call on the object that
 * returned it.
 *
 * <p>Layout, aligned to 8 bytes: use and mark (1), flags (1), slack (2), space (4), key length (4),
 * value length (4), key, value, slack, and then the origin (8) if there is one. The use byte is the
 * only one that changes after a row is sealed, and the flush thread never reads it.
 */
public final class Row {
  /** The origin of a row that is not on disk. */
  public static final long NEW = -1;

  /** The origin of a row that may be on disk, when the flush needs to know nothing more. */
  public static final long PLAIN = 0;

  /** The origin of a row that was written without a look at its version on disk, if any. */
  public static final long UNKNOWN = -2;

  public static final int MAX_MARK = 63;

  static final int MAX_SLACK = 4096;
  static final int ALIGNMENT = 8;

  static final byte FETCHED = 0;
  static final byte PLACED = 1;
  static final byte USED = 2;
  static final byte DEAD = 3;

  private static final int USE_BITS = 2;
  private static final int USE_MASK = (1 << USE_BITS) - 1;

  private static final int ABSENT = 1;
  private static final int SUPERSEDED = 2;
  private static final int IS_NEW = 4;
  private static final int HAS_ORIGIN = 8;
  private static final int IS_UNKNOWN = 16;
  private static final int PARTIAL = 32;
  private static final int FLAGGED = 64;

  private static final int FLAGS_AT = 1;
  private static final int SLACK_AT = 2;
  private static final int SPACE_AT = 4;
  private static final int KEY_LENGTH_AT = 8;
  private static final int VALUE_LENGTH_AT = 12;
  private static final int HEADER_BYTES = 16;
  static final int MIN_BYTES = HEADER_BYTES;

  private static final Segment NOWHERE = new Segment(0, ByteBuffer.allocate(0));

  Segment segment = NOWHERE;
  int offset;
  private ByteBuffer memory = NOWHERE.memory;

  Row() {}

  /** Whether this row is a tombstone, which records that its key has no value. */
  public boolean isAbsent() {
    return has(ABSENT);
  }

  /** Whether this row holds only the start of its value. Such a row is always clean. */
  public boolean isPartial() {
    return has(PARTIAL);
  }

  /** Whether this row holds a whole value, and so is neither a tombstone nor partial. */
  public boolean hasWholeValue() {
    return !has(ABSENT | PARTIAL);
  }

  /** Whether {@link #flag} was called on this version, or on an earlier one in its generation. */
  public boolean isFlagged() {
    return has(FLAGGED);
  }

  /** Leaves a note for the flush on a row that was just written. A rollback may leave it set. */
  public void flag() {
    set(FLAGGED, true);
  }

  /** Describes the previous version, as given by this row's first write in its generation. */
  public long origin() {
    if (has(HAS_ORIGIN)) {
      return memory.getLong(offset + size() - Long.BYTES);
    }
    if (has(IS_UNKNOWN)) {
      return UNKNOWN;
    }
    return has(IS_NEW) ? NEW : PLAIN;
  }

  public int keyLength() {
    return memory.getInt(offset + KEY_LENGTH_AT);
  }

  public byte[] key() {
    byte[] key = new byte[keyLength()];
    readKey(key, 0);
    return key;
  }

  public void readKey(byte[] into, int at) {
    memory.get(offset + HEADER_BYTES, into, at, keyLength());
  }

  public void readKey(ByteBuffer into, int at) {
    into.put(at, memory, offset + HEADER_BYTES, keyLength());
  }

  public int valueLength() {
    return memory.getInt(offset + VALUE_LENGTH_AT);
  }

  public byte valueByte(int at) {
    return memory.get(valueOffset() + at);
  }

  /** Reads eight bytes of the value, little-endian. */
  public long valueLong(int at) {
    return memory.getLong(valueOffset() + at);
  }

  public void readValue(int from, byte[] into, int at, int length) {
    memory.get(valueOffset() + from, into, at, length);
  }

  /** Copies the value from an offset to its end. */
  public byte[] valueFrom(int from) {
    byte[] value = new byte[valueLength() - from];
    readValue(from, value, 0, value.length);
    return value;
  }

  /** Returns a view of the value without copying it, for passing to native code. */
  public ByteBuffer valueView() {
    return memory.slice(valueOffset(), valueLength());
  }

  /**
   * Records an access, which counts toward the row's second chance.
   *
   * @return whether this is the first access since the row was read from disk
   */
  boolean markUsed() {
    byte use = use();
    if (use != USED) {
      setUse((byte) (use + 1));
    }
    return use == FETCHED;
  }

  /** Whether the next eviction pass would keep this row. */
  public boolean hasSecondChance() {
    return use() == USED;
  }

  static int sizeFor(int keyLength, int valueCapacity, long origin) {
    long unaligned = (long) HEADER_BYTES + keyLength + valueCapacity + originBytes(origin);
    return Math.toIntExact((unaligned + 7) & ~7L);
  }

  private static int originBytes(long origin) {
    return origin == NEW || origin == PLAIN || origin == UNKNOWN ? 0 : Long.BYTES;
  }

  Row moveTo(Segment segment, int offset) {
    this.segment = segment;
    this.memory = segment.memory;
    this.offset = offset;
    return this;
  }

  /** Writes everything except the value of a row with the given total size. */
  void create(int size, int space, byte[] key, long origin, byte use, int valueLength) {
    int originBytes = originBytes(origin);
    int flags =
        (origin == NEW ? IS_NEW : 0)
            | (origin == UNKNOWN ? IS_UNKNOWN : 0)
            | (originBytes > 0 ? HAS_ORIGIN : 0);
    int slack = size - HEADER_BYTES - key.length - valueLength - originBytes;
    memory.putInt(offset, use | flags << 8 | slack << 16);
    memory.putInt(offset + SPACE_AT, space);
    memory.putInt(offset + KEY_LENGTH_AT, key.length);
    memory.putInt(offset + VALUE_LENGTH_AT, valueLength);
    memory.put(offset + HEADER_BYTES, key);
    if (originBytes > 0) {
      memory.putLong(offset + size - Long.BYTES, origin);
    }
  }

  /** Writes a dead row without a key, which lets a pass over the segment skip that many bytes. */
  void createDead(int size) {
    memory.putLong(offset, DEAD);
    memory.putInt(offset + KEY_LENGTH_AT, 0);
    memory.putInt(offset + VALUE_LENGTH_AT, size - HEADER_BYTES);
  }

  boolean canResizeTo(int valueLength) {
    int slack = valueLength() + slack() - valueLength;
    return slack >= 0 && slack <= Character.MAX_VALUE;
  }

  void resizeTo(int valueLength) {
    memory.putChar(offset + SLACK_AT, (char) (valueLength() + slack() - valueLength));
    memory.putInt(offset + VALUE_LENGTH_AT, valueLength);
  }

  /** Gives up the room that the value has to grow, and returns by how much the row has shrunk. */
  int dropSlack() {
    long origin = origin();
    int freedBytes = slack() & -ALIGNMENT;
    memory.putChar(offset + SLACK_AT, (char) (slack() - freedBytes));
    if (has(HAS_ORIGIN)) {
      memory.putLong(offset + size() - Long.BYTES, origin);
    }
    return freedBytes;
  }

  void writeValue(int at, byte[] bytes, int from, int length) {
    memory.put(valueOffset() + at, bytes, from, length);
  }

  /** The number of bytes that this row occupies in the log. */
  public int size() {
    return HEADER_BYTES + keyLength() + valueLength() + slack() + (has(HAS_ORIGIN) ? 8 : 0);
  }

  /** The size of the header, the key and the value. */
  int usedBytes() {
    return HEADER_BYTES + keyLength() + valueLength();
  }

  int spaceId() {
    return memory.getInt(offset + SPACE_AT);
  }

  byte use() {
    return (byte) (memory.get(offset) & USE_MASK);
  }

  void setUse(byte use) {
    memory.put(offset, (byte) ((memory.get(offset) & ~USE_MASK) | use));
  }

  /** A number of the owner's, up to {@link #MAX_MARK}. Each new version of a row starts with 0. */
  public int mark() {
    return (memory.get(offset) & 0xff) >>> USE_BITS;
  }

  public void setMark(int mark) {
    memory.put(offset, (byte) (mark << USE_BITS | use()));
  }

  /** Whether this version was replaced or evicted. Owner thread only. */
  public boolean isDead() {
    return use() == DEAD;
  }

  /** Whether this version is on disk. */
  public boolean isClean() {
    return offset < segment.cleanTop;
  }

  /** Whether this version belongs to the open generation, which no flush has taken yet. */
  public boolean isOpen() {
    return offset >= segment.openFrom;
  }

  void setAbsent(boolean absent) {
    set(ABSENT, absent);
  }

  void setPartial(boolean partial) {
    set(PARTIAL, partial);
  }

  /** Whether the flush skips this version, because its generation has a later one. */
  boolean isSuperseded() {
    return has(SUPERSEDED);
  }

  void setSuperseded(boolean superseded) {
    set(SUPERSEDED, superseded);
  }

  boolean hasKey(int space, byte[] key) {
    return keyLength() == key.length
        && spaceId() == space
        && holdsAt(offset + HEADER_BYTES, key, key.length);
  }

  /** Whether the value is the first {@code length} of these bytes. */
  public boolean hasValue(byte[] bytes, int length) {
    return valueLength() == length && holdsAt(valueOffset(), bytes, length);
  }

  private boolean holdsAt(int at, byte[] bytes, int length) {
    if (length < Long.BYTES) {
      for (int i = 0; i < length; i++) {
        if (memory.get(at + i) != bytes[i]) {
          return false;
        }
      }
      return true;
    }
    int last = length - Long.BYTES;
    for (int i = 0; i < last; i += Long.BYTES) {
      if (memory.getLong(at + i) != RowHash.word(bytes, i)) {
        return false;
      }
    }
    return memory.getLong(at + last) == RowHash.word(bytes, last);
  }

  int keyByte(int at) {
    return memory.get(offset + HEADER_BYTES + at) & 0xff;
  }

  /** Returns eight bytes of the key, big-endian. Any past its end are garbage. */
  long keyWord(int at) {
    int from = offset + HEADER_BYTES + at;
    int excess = Math.max(from + Long.BYTES - memory.capacity(), 0);
    return Long.reverseBytes(memory.getLong(from - excess)) << (excess * Byte.SIZE);
  }

  /** Compares the keys as unsigned bytes. */
  public int compareKeyTo(byte[] key) {
    int length = keyLength();
    for (int i = 0, shared = Math.min(length, key.length); i < shared; i++) {
      int difference = keyByte(i) - (key[i] & 0xff);
      if (difference != 0) {
        return difference;
      }
    }
    return length - key.length;
  }

  /** Whether this is the current version, and holds a value. */
  boolean isLiveValue() {
    int useAndFlags = memory.getShort(offset);
    return (useAndFlags & USE_MASK) != DEAD && (useAndFlags & ABSENT << Byte.SIZE) == 0;
  }

  /** The memory of the row's whole segment, which the caller must not change. */
  public ByteBuffer memory() {
    return memory;
  }

  /** The offset of the value in {@link #memory}. */
  public int valueOffset() {
    return offset + HEADER_BYTES + keyLength();
  }

  private int slack() {
    return memory.getChar(offset + SLACK_AT);
  }

  private boolean has(int flag) {
    return (memory.get(offset + FLAGS_AT) & flag) != 0;
  }

  private void set(int flag, boolean on) {
    int flags = memory.get(offset + FLAGS_AT);
    memory.put(offset + FLAGS_AT, (byte) (on ? flags | flag : flags & ~flag));
  }
}
