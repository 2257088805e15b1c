package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.IntFunction;
import nds.tools.process.RespClient;

/** One value of each type, made of documents: how it is built, and how it is read in pieces. */
@SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
enum LargeValue {
  HASH("HSET", i -> List.of(Names.of(i)), (client, key) -> scanByCursor(client, "HSCAN", key) / 2),
  SET("SADD", i -> List.of(), (client, key) -> scanByCursor(client, "SSCAN", key)),
  ZSET("ZADD", i -> List.of(i), (client, key) -> scanByCursor(client, "ZSCAN", key) / 2),
  LIST("RPUSH", i -> List.of(), LargeValue::scanList),
  STREAM("XADD", i -> List.of(i + "-1", "json"), LargeValue::scanStream),
  STRING("APPEND", i -> List.of(), (client, key) -> scanString(client, key) / Documents.BYTES);

  private interface Scan {
    long countDocuments(RespClient connection, String key) throws IOException;
  }

  private static final int PIECE_DOCUMENTS = 500;

  private final String addCommand;
  private final IntFunction<List<?>> argumentsBeforeDocument;
  private final Scan scan;

  LargeValue(String addCommand, IntFunction<List<?>> argumentsBeforeDocument, Scan scan) {
    this.addCommand = addCommand;
    this.argumentsBeforeDocument = argumentsBeforeDocument;
    this.scan = scan;
  }

  String key() {
    return name().toLowerCase(Locale.ROOT);
  }

  void build(RespClient connection, int documents) throws IOException {
    connection.pipeline(documents, this::add);
  }

  /** Reads the whole value. Returns the number of documents seen. */
  long scan(RespClient connection) throws IOException {
    return scan.countDocuments(connection, key());
  }

  private Object[] add(int i) {
    List<Object> words = new ArrayList<>(List.of(addCommand, key()));
    words.addAll(argumentsBeforeDocument.apply(i));
    words.add(Documents.of(i));
    return words.toArray();
  }

  private static long scanByCursor(RespClient connection, String command, String key)
      throws IOException {
    long seen = 0;
    Object cursor = "0";
    do {
      List<?> reply =
          connection.callFor(List.class, command, key, cursor, "COUNT", PIECE_DOCUMENTS);
      cursor = Objects.requireNonNull(reply.get(0));
      seen += ((List<?>) reply.get(1)).size();
    } while (!cursor.equals("0"));
    return seen;
  }

  private static long scanList(RespClient connection, String key) throws IOException {
    long seen = 0;
    List<?> piece;
    do {
      piece = connection.callFor(List.class, "LRANGE", key, seen, seen + PIECE_DOCUMENTS - 1);
      seen += piece.size();
    } while (!piece.isEmpty());
    return seen;
  }

  private static long scanStream(RespClient connection, String key) throws IOException {
    long seen = 0;
    String start = "-";
    while (true) {
      List<?> piece =
          connection.callFor(List.class, "XRANGE", key, start, "+", "COUNT", PIECE_DOCUMENTS);
      if (piece.isEmpty()) {
        return seen;
      }
      seen += piece.size();
      start = "(" + ((List<?>) piece.get(piece.size() - 1)).get(0);
    }
  }

  private static long scanString(RespClient connection, String key) throws IOException {
    long seenBytes = 0;
    String piece;
    do {
      long last = seenBytes + PIECE_DOCUMENTS * Documents.BYTES - 1;
      piece = connection.callFor(String.class, "GETRANGE", key, seenBytes, last);
      seenBytes += piece.length();
    } while (!piece.isEmpty());
    return seenBytes;
  }
}
