package nds.snapshot.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntFunction;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Loads and writes values that are each larger than the heap, in a JVM of their own. */
class HugeValuesTest {
  private static final long MAX_MEMORY_BYTES = 16 << 20;
  private static final int ELEMENT_BYTES = 1024;
  private static final int ELEMENTS = 32 * 1024;
  private static final long VALUE_BYTES = (long) ELEMENTS * ELEMENT_BYTES;

  @Test
  void noValueIsEverWholeInMemory(@TempDir Path directory) throws IOException {
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin/java").toString(),
                "-Xmx28m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                HugeValuesTest.class.getName(),
                directory.toString())
            .redirectErrorStream(true)
            .start();
    try {
      String output = new String(child.getInputStream().readAllBytes(), UTF_8);
      assertThat(child.onExit().join().exitValue()).as(output).isZero();
    } finally {
      child.destroyForcibly();
    }
  }

  public static void main(String[] arguments) throws IOException {
    Path directory = Path.of(arguments[0]);
    Path file = directory.resolve("huge.rdb");
    makeFile(file);
    try (Engine engine = Engine.open(options(directory.resolve("data")));
        InputStream in = Files.newInputStream(file)) {
      RdbReader.load(in, engine, new RdbReader.Options().progress(bounding(engine)));
    }
    try (Engine engine = Engine.openReadOnly(options(directory.resolve("data")));
        OutputStream out = Files.newOutputStream(file)) {
      engine.run(() -> checkValues(engine.database(0)));
      assertThat(RdbWriter.write(engine, out, new RdbWriter.Options().progress(bounding(engine))))
          .isEqualTo(3);
    }
  }

  /** A compressed string, a hash in no order, and a list that is one compressed listpack. */
  private static void makeFile(Path file) throws IOException {
    try (OutputStream stream = Files.newOutputStream(file)) {
      RdbOutput out =
          new RdbOutput(
              (bytes, offset, length) -> {
                try {
                  stream.write(bytes, offset, length);
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
              },
              1 << 16,
              true);
      out.writeBytes(bytes("REDIS0004"), 0, 9);
      beginKey(out, RdbString.PLAIN, "string");
      writeLong(out, HugeValuesTest::element, ELEMENTS);

      beginKey(out, RdbHash.PLAIN, "hash");
      out.writeNumber(ELEMENTS);
      for (int i = 0; i < ELEMENTS; i++) {
        out.writeString(field(i));
        out.writeString(element(i));
      }

      beginKey(out, RdbList.QUICKLIST_2, "list");
      out.writeNumber(1);
      out.writeNumber(2);
      writeLong(out, HugeValuesTest::pieceOfListpack, ELEMENTS + 2);
      out.writeByte(Format.END);
      out.flush();
    }
  }

  private static void checkValues(Database database) {
    StringValue string = StringValue.at(database, bytes("string"));
    HashValue hash = HashValue.at(database, bytes("hash"));
    ListValue list = ListValue.at(database, bytes("list"));
    assertThat(string.length()).isEqualTo(VALUE_BYTES);
    assertThat(hash.size()).isEqualTo(list.size()).isEqualTo(ELEMENTS);
    for (int i = ELEMENTS - 1; i >= 0; i -= 257) {
      byte[] piece = new byte[ELEMENT_BYTES];
      string.read((long) i * ELEMENT_BYTES, piece, 0, ELEMENT_BYTES);
      assertThat(element(i)).isEqualTo(piece).isEqualTo(hash.get(field(i))).isEqualTo(list.get(i));
    }
  }

  private static RdbProgress bounding(Engine engine) {
    return (bytes, keys) ->
        assertThat(engine.stats().rowBytes()).isLessThan(MAX_MEMORY_BYTES * 3 / 2);
  }

  private static void writeLong(RdbOutput out, IntFunction<byte[]> pieces, int count) {
    long length = 0;
    for (int i = 0; i < count; i++) {
      length += pieces.apply(i).length;
    }
    out.writeLongString(
        length,
        sink -> {
          for (int i = 0; i < count; i++) {
            byte[] piece = pieces.apply(i);
            sink.accept(piece, 0, piece.length);
          }
        });
  }

  /** The header, then each element, then the end. */
  private static byte[] pieceOfListpack(int index) {
    int size = 2 + ELEMENT_BYTES + 2;
    if (index == 0) {
      int total = Listpack.HEADER_BYTES + ELEMENTS * size + 1;
      return ByteBuffer.allocate(6).putInt(Integer.reverseBytes(total)).putChar('\uffff').array();
    }
    return index > ELEMENTS
        ? new byte[] {-1}
        : ByteBuffer.allocate(size)
            .putChar((char) (Listpack.STRING_12_BITS << 8 | ELEMENT_BYTES))
            .put(element(index - 1))
            .putChar((char) Listpack.trailer(2 + ELEMENT_BYTES))
            .array();
  }

  private static void beginKey(RdbOutput out, int type, String key) {
    out.writeByte(type);
    out.writeString(bytes(key));
  }

  private static byte[] field(int index) {
    return bytes(Integer.toHexString(index * 0x9e3779b1));
  }

  private static byte[] element(int index) {
    return ByteBuffer.allocate(ELEMENT_BYTES).putInt(index).putInt(500, ~index).array();
  }

  private static EngineOptions options(Path directory) {
    return new EngineOptions(directory).maxMemoryBytes(MAX_MEMORY_BYTES);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(US_ASCII);
  }
}
