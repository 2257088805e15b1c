package nds.snapshot.rdb;

import nds.engine.Database;
import nds.engine.types.StringValue;

/** The RDB form of a string. */
final class RdbString {
  static final int PLAIN = 0;

  private RdbString() {}

  static Decoded read(RdbInput in, Database database, int typeByte) {
    return read(in.openString(), database);
  }

  static Decoded read(StringInput content, Database database) {
    StringValue.Draft draft = StringValue.draft(database);
    content.copyRestTo(draft::append);
    return new Decoded.Draft(draft::storeAs);
  }

  static void write(RdbOutput out, Database database, byte[] key) {
    StringValue string = StringValue.at(database, key);
    long length = string.length();
    if (length > LzfCompressor.MAX_BLOCK_BYTES) {
      out.writeLongString(length, pieces -> string.copyTo(0, length, pieces));
    } else {
      byte[] bytes = new byte[(int) length];
      string.read(0, bytes, 0, bytes.length);
      out.writeString(bytes);
    }
  }
}
