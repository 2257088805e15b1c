package nds.snapshot.rdb;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.engine.CheckedStore;
import nds.engine.Database;
import nds.engine.types.ArrayValue;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;

/** Values of every type and encoding, each as its type's byte and its content. */
final class Seeds {
  static final byte[] KEY = Text.bytes("k");
  static final byte[] LIBRARY = Text.bytes("#!lua name=lib\n" + "-- a comment\n".repeat(5));

  /** What NDS reads and never writes. */
  private static final String OTHER_ENCODINGS =
      """
      01 02 0161 c005
      03 03 0161 03312e35 0162 fe 0163 ff
      09 07 01 0166 0100 76 ff
      0a 10 10000000 0d000000 0200 000161 03f2 ff
      0b 0c 02000000 02000000 0100 0200
      0c 10 10000000 0d000000 0200 000161 03f2 ff
      0d 10 10000000 0d000000 0200 000161 03f2 ff
      0e 01 12 12000000 0e000000 0200 00c00001 04fe05 ff
      0f 00 000000 01 0167 0000 00 00
      10 0c 0c000000 0200 816102 0101 ff
      11 0c 0c000000 0200 816102 0101 ff
      12 02 01 0161 02 0a 0a000000 0100 816102 ff
      14 0a 0a000000 0100 816102 ff
      15 00 00 0000 0000 0000 00 01 0167 0000 00 00 01 0163 0100000000000000 0100000000000000 00
      18 ffffffffffff0000 01 00 0166 0176
      19 ffffffffffff0000 0e 0e000000 0300 816102 0101 0001 ff
      1c 03 01 05 00 01 0c00000000000000 02 02 000000000000f83f 81fffffffffffffffe 03 0178
      """;

  private Seeds() {}

  static List<byte[]> values(CheckedStore store) {
    List<byte[]> values = new ArrayList<>();
    OTHER_ENCODINGS.lines().forEach(line -> values.add(hex(line)));
    Database database = store.engine.database(0);
    for (Consumer<Database> maker : makers()) {
      store.empty();
      store.engine.run(() -> maker.accept(database));
      values.add(unsealed(RestoreTarget.dump(store.engine, database, KEY)));
    }
    return values;
  }

  /** Adds the footer, so that a fuzzer need not find the checksum. */
  static byte[] sealed(byte[] content) {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    RdbOutput out = new RdbOutput(payload::write, 4096, false);
    out.writeBytes(content, 0, content.length);
    PayloadFooter.finish(out);
    return payload.toByteArray();
  }

  static byte[] unsealed(byte[] payload) {
    return Arrays.copyOf(payload, payload.length - Short.BYTES - Long.BYTES);
  }

  static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replace(" ", ""));
  }

  /** Long elements that compress well make values of several pages out of short inputs. */
  private static List<Consumer<Database>> makers() {
    List<Consumer<Database>> makers = new ArrayList<>();
    for (String text : List.of("", "-70000", "text", "ab".repeat(20_000))) {
      makers.add(database -> StringValue.set(database, KEY, Text.bytes(text), Database.NO_EXPIRY));
    }
    for (String padding : List.of("", "x".repeat(3000))) {
      List<byte[]> words =
          Stream.of("a", "7", "-4097", "8388608", "9223372036854775807")
              .map(word -> Text.bytes(word + padding))
              .toList();
      makers.add(in -> words.forEach(word -> ListValue.at(in, KEY).push(ListValue.End.LEFT, word)));
      makers.add(in -> words.forEach(word -> SetValue.at(in, KEY).add(word)));
      makers.add(in -> words.forEach(word -> HashValue.at(in, KEY).put(word, KEY)));
      makers.add(in -> words.forEach(word -> SortedSetValue.at(in, KEY).put(word, word[0] / 2.0)));
      makers.add(in -> ArrayValue.at(in, KEY).insert(words));
      makers.add(in -> fill(StreamValue.at(in, KEY), words));
    }
    return makers;
  }

  private static void fill(StreamValue stream, List<byte[]> words) {
    for (int i = 0; i < words.size(); i++) {
      stream.add(new StreamId(1 + i, i), List.of(i == 3 ? words.get(1) : KEY, words.get(i)), 3);
    }
    StreamGroup group = stream.createGroup(Text.bytes("g"), new StreamId(2, 1), 2);
    group.createConsumer(Text.bytes("one"), 5).assign(new StreamId(1, 0), 5, 1);
    group.createConsumer(Text.bytes("two"), 6).assign(new StreamId(2, 1), 6, 9);
  }
}
