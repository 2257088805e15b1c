package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import nds.tools.process.RespClient;

/** One value of each type, made of documents: how it is built, and how it is read in pieces. */
enum LargeValue {
  HASH,
  SET,
  ZSET,
  LIST,
  STREAM,
  STRING;

  private static final int PIECE_DOCUMENTS = 500;

  String key() {
    return name().toLowerCase(Locale.ROOT);
  }

  void build(RespClient connection, int documents) throws IOException {
    connection.pipeline(documents, this::add);
  }

  /** Reads the whole value. Returns the number of documents seen. */
  long scan(RespClient connection) throws IOException {
    return switch (this) {
      case HASH -> scanByCursor(connection, "HSCAN") / 2;
      case SET -> scanByCursor(connection, "SSCAN");
      case ZSET -> scanByCursor(connection, "ZSCAN") / 2;
      case LIST -> scanList(connection);
      case STREAM -> scanStream(connection);
      case STRING -> scanString(connection) / Documents.BYTES;
    };
  }

  private Object[] add(int i) {
    byte[] document = Documents.of(i);
    return switch (this) {
      case HASH -> new Object[] {"HSET", key(), Names.of(i), document};
      case SET -> new Object[] {"SADD", key(), document};
      case ZSET -> new Object[] {"ZADD", key(), i, document};
      case LIST -> new Object[] {"RPUSH", key(), document};
      case STREAM -> new Object[] {"XADD", key(), i + "-1", "json", document};
      case STRING -> new Object[] {"APPEND", key(), document};
    };
  }

  private long scanByCursor(RespClient connection, String command) throws IOException {
    long seen = 0;
    Object cursor = "0";
    do {
      List<?> reply =
          connection.callFor(List.class, command, key(), cursor, "COUNT", PIECE_DOCUMENTS);
      cursor = Objects.requireNonNull(reply.get(0));
      seen += ((List<?>) reply.get(1)).size();
    } while (!cursor.equals("0"));
    return seen;
  }

  private long scanList(RespClient connection) throws IOException {
    long seen = 0;
    List<?> piece;
    do {
      piece = connection.callFor(List.class, "LRANGE", key(), seen, seen + PIECE_DOCUMENTS - 1);
      seen += piece.size();
    } while (!piece.isEmpty());
    return seen;
  }

  private long scanStream(RespClient connection) throws IOException {
    long seen = 0;
    String start = "-";
    while (true) {
      List<?> piece =
          connection.callFor(List.class, "XRANGE", key(), start, "+", "COUNT", PIECE_DOCUMENTS);
      if (piece.isEmpty()) {
        return seen;
      }
      seen += piece.size();
      start = "(" + ((List<?>) piece.get(piece.size() - 1)).get(0);
    }
  }

  private long scanString(RespClient connection) throws IOException {
    long seenBytes = 0;
    String piece;
    do {
      long last = seenBytes + PIECE_DOCUMENTS * Documents.BYTES - 1;
      piece = connection.callFor(String.class, "GETRANGE", key(), seenBytes, last);
      seenBytes += piece.length();
    } while (!piece.isEmpty());
    return seenBytes;
  }
}
