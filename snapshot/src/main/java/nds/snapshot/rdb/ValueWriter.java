package nds.snapshot.rdb;

import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.MemberCursor;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StreamValue;
import nds.engine.types.StringValue;

/**
 * Writes a stored value, inside a command. Collections take the plain encodings, a count and then
 * the elements, which need no buffer; Redis packs the small ones as it loads them.
 */
final class ValueWriter {
  private final RdbOutput out;
  private final ByteSink strings;

  ValueWriter(RdbOutput out) {
    this.out = out;
    strings = out::writeString;
  }

  static int codeOf(ValueType type) {
    return switch (type) {
      case STRING -> Format.STRING;
      case LIST -> Format.LIST;
      case SET -> Format.SET;
      case ZSET -> Format.ZSET;
      case HASH -> Format.HASH;
      case STREAM -> Format.STREAM_2;
    };
  }

  void write(Database database, byte[] key, ValueType type) {
    switch (type) {
      case STRING -> write(StringValue.at(database, key));
      case LIST -> write(ListValue.at(database, key));
      case SET -> write(SetValue.at(database, key));
      case ZSET -> write(SortedSetValue.at(database, key));
      case HASH -> write(HashValue.at(database, key));
      case STREAM -> write(StreamValue.at(database, key));
    }
  }

  private void write(StringValue string) {
    long length = string.length();
    if (length > LzfCompressor.MAX_BLOCK_BYTES) {
      out.writeLongString(length, pieces -> string.copyTo(0, length, pieces));
    } else {
      byte[] bytes = new byte[(int) length];
      string.read(0, bytes, 0, bytes.length);
      out.writeString(bytes);
    }
  }

  private void write(ListValue list) {
    out.writeNumber(list.size());
    list.copyTo(ListValue.End.LEFT, 0, list.size(), strings);
    list.release();
  }

  private void write(SetValue set) {
    out.writeNumber(set.size());
    for (MemberCursor members = set.members(); members.next(); ) {
      out.writeString(members.member());
    }
    set.release();
  }

  /** Highest first, which is the order that Redis loads quickest. */
  private void write(SortedSetValue set) {
    out.writeNumber(set.size());
    for (ScoredCursor members = set.all().reversed().cursor(); members.next(); ) {
      members.member(strings);
      out.writeLittleEndian(Double.doubleToLongBits(members.score()), Double.BYTES);
    }
    set.release();
  }

  private void write(HashValue hash) {
    out.writeNumber(hash.size());
    hash.forEach(strings, strings);
    hash.release();
  }

  private void write(StreamValue stream) {
    new StreamWriter(out).write(stream);
    stream.release();
  }
}
