package nds.server.migrate;

import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.RdbBytes.id;
import static nds.server.migrate.RdbBytes.listpack;
import static nds.server.migrate.RdbBytes.record;
import static nds.server.migrate.RdbBytes.sized;
import static nds.server.migrate.RdbBytes.string;
import static nds.server.migrate.RdbBytes.text;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Map;
import java.util.TreeMap;
import nds.engine.io.DurableFiles;

/**
 * Files of the RDB versions 1 to 9, in the encodings that Redis 7.0 reads but no longer writes. The
 * property {@code nds.rdb-files} names a directory with more files.
 */
final class OldFiles {
  private static final int FIRST_VERSION_WITH_CHECKSUM = 5;
  private static final String TIME = "0100000000000000";

  /** A ziplist's numbers of each width, with both signs. */
  private static final String[] NUMBERS = {
    "f1",
    "fd",
    "fe 7f",
    "fe 80",
    "c0 ff7f",
    "c0 0080",
    "f0 ffff7f",
    "f0 000080",
    "d0 ffffff7f",
    "d0 00000080",
    "e0 ffffffffffffff7f",
    "e0 0000000000000080"
  };

  private OldFiles() {}

  /** Returns the files by their names. */
  static Map<String, byte[]> all() throws IOException {
    Map<String, byte[]> files = new TreeMap<>();
    files.put("empty", file(3, ""));
    files.put("strings", file(1, strings()));
    files.put("plain collections", file(1, plainCollections()));
    files.put("zipmaps", file(2, zipmaps()));
    files.put("intsets", file(2, intsets()));
    files.put("expiries and databases", file(3, expiriesAndDatabases()));
    files.put("ziplists", file(4, ziplists()));
    files.put("long elements", file(5, longElements()));
    files.put("compressed containers", file(6, compressedContainers()));
    files.put("quicklist", file(7, quicklist()));
    files.put("lengths of 64 bits", file(8, wideLengths()));
    files.put("stream", file(9, stream()));
    String directory = System.getProperty("nds.rdb-files");
    if (directory != null) {
      for (Path file : DurableFiles.list(Path.of(directory))) {
        files.put(file.toString(), Files.readAllBytes(file));
      }
    }
    return files;
  }

  private static byte[] file(int version, String records) {
    String checksum = version < FIRST_VERSION_WITH_CHECKSUM ? "" : "00".repeat(Long.BYTES);
    return hex(text("REDIS%04d".formatted(version)) + "fe00" + records + "ff" + checksum);
  }

  /** Keys and values as numbers of each width, as compressed text, and as binary text. */
  private static String strings() {
    String compressed = "c3 05 20 0061 e01600";
    return "00 c085 c07b  00 c1db8c c12573  00 c2ab0010ff c25400ef0a"
        + ("00" + compressed + compressed)
        + ("00" + sized("00ff0a") + sized("d7a280"));
  }

  private static String plainCollections() {
    return record("list", "01 03 0161 00 c007")
        + record("set", "02 02 0161 c007")
        + record("zset", "03 03 0161" + string("3.1899999999999999") + "0162 fe 0163 ff")
        + record("hash", "04 02 0161 0131 c007 00");
  }

  /** The second has unused bytes after a value, and the third does not state its count. */
  private static String zipmaps() {
    return record("plain", "09" + sized("02 0161 010031 026262 0000 ff"))
        + record("padded", "09" + sized("02 0161 0102310000 0162 010032 ff"))
        + record("uncounted", "09" + sized("fe 0161 010031 ff"));
  }

  private static String intsets() {
    return record("16", "0b" + sized("02000000 02000000 0080 ff7f"))
        + record("32", "0b" + sized("04000000 02000000 00000080 ffffff7f"))
        + record("64", "0b" + sized("08000000 02000000 0000000000000080 ffffffffffffff7f"));
  }

  /** The expiries are in seconds and in milliseconds. */
  private static String expiriesAndDatabases() {
    return ("fd 00943577" + record("a", "00 0131"))
        + ("fe02 fc 7b409452a3030000" + record("a", "00 0132"));
  }

  private static String ziplists() {
    String pairs = ziplist(entry("a"), "f2", entry("b"), entry("2.37"), "fe 63", entry("inf"));
    return record("list", "0a" + sized(ziplist(NUMBERS)))
        + record("zset", "0c" + sized(pairs))
        + record("hash", "0d" + sized(pairs));
  }

  /** The lengths lie on both sides of each point where a length takes more bytes. */
  private static String longElements() {
    StringBuilder records = new StringBuilder();
    for (int length : new int[] {63, 64, 250, 251, 253, 254, 255, 16_383, 16_384}) {
      String value = "x".repeat(length);
      String zipmap = "01 0161" + packedLength(length) + "00" + text(value) + "ff";
      records.append(record("list" + length, "0a" + sized(ziplist(entry(value), "f2"))));
      records.append(record("hash" + length, "09" + sized(zipmap)));
    }
    return records.toString();
  }

  private static String compressedContainers() {
    return record("list", "0a" + compressed(ziplist(entry("a"), entry("bb"))))
        + record("hash", "09" + compressed("01 0161 010031 ff"));
  }

  /** Version 7 also added the auxiliary fields and the sizes of a database. */
  private static String quicklist() {
    return ("fa" + string("redis-bits") + "c040 fb 01 00")
        + record("list", "0e 02" + sized(ziplist(entry("a"), "f2")) + sized(ziplist(NUMBERS)));
  }

  /** Version 8 also added binary scores. */
  private static String wideLengths() {
    String one = "81 0000000000000001";
    return record("string", "00" + one + "61")
        + record("zset", "05" + one + one + "61 000000000000f83f");
  }

  /** Two entries, of which a group has delivered the first. */
  private static String stream() {
    String node = sized(id(1)) + listpack("2 0 1 f 0 2 0 0 a 4 2 1 0 b 4");
    String pending = "01" + id(1) + TIME + "01";
    String consumers = "01" + string("c") + TIME + "01" + id(1);
    return record(
        "stream", "0f 01" + node + "02 0200 01" + string("g") + "0100" + pending + consumers);
  }

  private static String ziplist(String... entries) {
    int headerBytes = 10;
    StringBuilder body = new StringBuilder();
    int end = headerBytes;
    int previousBytes = 0;
    for (String entry : entries) {
      String element = packedLength(previousBytes) + entry;
      body.append(element);
      previousBytes = hex(element).length;
      end += previousBytes;
    }
    String count = "%02x00".formatted(entries.length);
    return littleEndian(end + 1) + littleEndian(end - previousBytes) + count + body + "ff";
  }

  /** A ziplist's string. */
  private static String entry(String text) {
    int length = text.length();
    if (length < 1 << 6) {
      return "%02x".formatted(length) + text(text);
    }
    return (length < 1 << 14 ? "%04x".formatted(0x4000 | length) : "80%08x".formatted(length))
        + text(text);
  }

  private static String packedLength(int length) {
    return length < 0xfe ? "%02x".formatted(length) : "fe" + littleEndian(length);
  }

  /** Puts up to 32 bytes into LZF's form, as one run of literals. */
  private static String compressed(String digits) {
    int length = hex(digits).length;
    return "c3 %02x %02x %02x".formatted(length + 1, length, length - 1) + digits;
  }

  private static String littleEndian(int number) {
    return HexFormat.of().toHexDigits(Integer.reverseBytes(number));
  }
}
