package nds.tools.migrate;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import nds.tools.client.Replies;
import org.jspecify.annotations.Nullable;

/**
 * Reads one value in pieces, and digests it. It does no I/O: it offers one command at a time and
 * takes its reply, so that many readers can share a pipeline. The result does not depend on the
 * sizes of the pieces.
 */
final class ValueReader {
  /** The first step for each reply to TYPE. */
  private static final Map<String, Consumer<ValueReader>> FIRST_STEPS =
      Map.ofEntries(
          Map.entry("none", reader -> {}),
          Map.entry("string", reader -> reader.readString(0)),
          Map.entry("list", reader -> reader.readList(0)),
          Map.entry("set", reader -> reader.readSet("0")),
          Map.entry("zset", reader -> reader.readSortedSet(0)),
          Map.entry("hash", reader -> reader.readHash("0")),
          Map.entry("stream", ValueReader::readStream),
          Map.entry("array", ValueReader::readArray),
          Map.entry("ReJSON-RL", ValueReader::readDocument),
          Map.entry("MBbloom--", reader -> reader.readFilter("BF")),
          Map.entry("MBbloomCF", reader -> reader.readFilter("CF")));

  private static final int PIECE_BYTES = 256 * 1024;
  private static final int FILTER_PIECE_BYTES = 16 << 20;
  private static final int MAX_PIECE_ELEMENTS = 512;
  private static final int FIRST_PIECE_ELEMENTS = 2;
  private static final int GROWTH = 4;
  private static final String LAST_ARRAY_INDEX = "18446744073709551614";

  private final String key;
  private final String type;
  private final String expiry;
  private final boolean hasFieldExpiries;
  private final Digest value = new Digest();
  private final Digest details = new Digest();
  private final ArrayDeque<Step> steps = new ArrayDeque<>();
  private long replyBytes;
  private int pieceElements;
  private boolean torn;

  private interface Handler {
    void accept(@Nullable Object reply) throws IOException;
  }

  private record Step(List<String> command, Handler handler) {}

  /**
   * Prepares to read a value.
   *
   * @param valueBytes an estimate of the value's size
   * @param hasFieldExpiries whether the server has HPEXPIRETIME
   */
  ValueReader(String key, String type, String expiry, long valueBytes, boolean hasFieldExpiries)
      throws IOException {
    this.key = key;
    this.type = type;
    this.expiry = expiry;
    replyBytes = Math.min(valueBytes, PIECE_BYTES);
    this.hasFieldExpiries = hasFieldExpiries;
    pieceElements = valueBytes <= PIECE_BYTES ? MAX_PIECE_ELEMENTS : FIRST_PIECE_ELEMENTS;
    Consumer<ValueReader> firstStep = FIRST_STEPS.get(type);
    if (firstStep == null) {
      throw new IOException(
          "the key " + Replies.quote(key) + " has the type " + type + ", which NDS cannot hold");
    }
    firstStep.accept(this);
  }

  static boolean knows(String type) {
    return FIRST_STEPS.containsKey(type);
  }

  boolean isDone() {
    return steps.isEmpty();
  }

  List<String> nextCommand() {
    return steps.element().command();
  }

  /** Returns an estimate of the size of the next reply. */
  long nextReplyBytes() {
    return replyBytes;
  }

  void accept(@Nullable Object reply) throws IOException {
    steps.remove().handler().accept(reply);
  }

  /** Gives up, because the key has changed under the reader. */
  void tear() {
    torn = true;
    steps.clear();
  }

  Fingerprint result() {
    return torn
        ? Fingerprint.TORN
        : new Fingerprint(type, expiry, value.result(), details.result());
  }

  private void readString(long offset) {
    ask(
        List.of("GETRANGE", key, "" + offset, "" + (offset + PIECE_BYTES - 1)),
        reply -> {
          String piece = Replies.text(reply);
          boolean whole = offset == 0 && piece.length() < PIECE_BYTES;
          value.add("" + offset, whole ? HyperLogLogs.normalize(piece) : piece);
          if (piece.length() == PIECE_BYTES) {
            readString(offset + PIECE_BYTES);
          }
        });
  }

  private void readList(long start) {
    int count = pieceElements;
    askForPiece(
        List.of("LRANGE", key, "" + start, "" + (start + count - 1)),
        reply -> {
          List<String> elements = Replies.texts(reply);
          for (int i = 0; i < elements.size(); i++) {
            value.add("" + (start + i), elements.get(i));
          }
          if (elements.size() == count) {
            readList(start + count);
          }
        });
  }

  private void readSortedSet(long start) {
    int count = pieceElements;
    askForPiece(
        List.of("ZRANGE", key, "" + start, "" + (start + count - 1), "WITHSCORES"),
        reply -> {
          List<String> pairs = Replies.texts(reply);
          for (int i = 0; i < pairs.size(); i += 2) {
            // Servers spell a score in different ways. Adding zero turns -0 into 0, as NDS does.
            double score = Double.parseDouble(pairs.get(i + 1).replace("inf", "Infinity")) + 0.0;
            value.add(pairs.get(i), Double.toHexString(score));
          }
          if (pairs.size() == 2 * count) {
            readSortedSet(start + count);
          }
        });
  }

  private void readSet(String cursor) {
    askForPiece(
        List.of("SSCAN", key, cursor, "COUNT", "" + pieceElements),
        reply -> {
          Replies.texts(Replies.list(reply).get(1)).forEach(value::add);
          String next = Replies.text(Replies.list(reply).get(0));
          if (!next.equals("0")) {
            readSet(next);
          }
        });
  }

  private void readHash(String cursor) {
    askForPiece(
        List.of("HSCAN", key, cursor, "COUNT", "" + pieceElements),
        reply -> {
          List<String> pairs = Replies.texts(Replies.list(reply).get(1));
          List<String> fields = new ArrayList<>();
          for (int i = 0; i < pairs.size(); i += 2) {
            value.add(pairs.get(i), pairs.get(i + 1));
            fields.add(pairs.get(i));
          }
          if (hasFieldExpiries && !fields.isEmpty()) {
            readFieldExpiries(fields);
          }
          String next = Replies.text(Replies.list(reply).get(0));
          if (!next.equals("0")) {
            readHash(next);
          }
        });
  }

  private void readFieldExpiries(List<String> fields) {
    List<String> command =
        new ArrayList<>(List.of("HPEXPIRETIME", key, "FIELDS", "" + fields.size()));
    command.addAll(fields);
    ask(
        command,
        reply -> {
          List<String> times = Replies.texts(reply);
          for (int i = 0; i < times.size(); i++) {
            if (!times.get(i).equals("-1")) {
              details.add(fields.get(i), times.get(i));
            }
          }
        });
  }

  /**
   * Leaves out what Redis does not replicate exactly: times and counts of deliveries, a group's
   * count of reads, and consumers without pending entries.
   */
  private void readStream() {
    readEntries("-");
    ask(
        List.of("XINFO", "STREAM", key),
        reply -> {
          Map<String, @Nullable Object> fields = Replies.fields(reply);
          for (String name :
              List.of("last-generated-id", "max-deleted-entry-id", "entries-added")) {
            details.add(name, Replies.text(fields.get(name)));
          }
        });
    ask(
        List.of("XINFO", "GROUPS", key),
        reply -> {
          for (Object group : Replies.list(reply)) {
            Map<String, @Nullable Object> fields = Replies.fields(group);
            String name = Replies.text(fields.get("name"));
            details.add("group", name, Replies.text(fields.get("last-delivered-id")));
            readPending(name, "-");
          }
        });
  }

  private void readEntries(String start) {
    int count = pieceElements;
    askForPiece(
        List.of("XRANGE", key, start, "+", "COUNT", "" + count),
        reply -> {
          String id = "";
          for (Object entry : Replies.list(reply)) {
            id = Replies.text(Replies.list(entry).get(0));
            List<String> parts = Replies.texts(Replies.list(entry).get(1));
            parts.add(id);
            value.add(parts.toArray(String[]::new));
          }
          if (Replies.list(reply).size() == count && !isLastId(id)) {
            readEntries("(" + id);
          }
        });
  }

  private void readPending(String group, String start) {
    ask(
        List.of("XPENDING", key, group, start, "+", "" + MAX_PIECE_ELEMENTS),
        reply -> {
          String id = "";
          for (Object entry : Replies.list(reply)) {
            id = Replies.text(Replies.list(entry).get(0));
            details.add("pending", group, id, Objects.toString(Replies.list(entry).get(1), ""));
          }
          if (Replies.list(reply).size() == MAX_PIECE_ELEMENTS && !isLastId(id)) {
            readPending(group, "(" + id);
          }
        });
  }

  /** No range can start after the greatest possible id. */
  private static boolean isLastId(String id) {
    return id.equals("18446744073709551615-18446744073709551615");
  }

  private void readArray() {
    ask(List.of("ARNEXT", key), reply -> value.add(String.valueOf(reply)));
    readElements("0");
  }

  private void readElements(String start) {
    int count = pieceElements;
    askForPiece(
        List.of("ARSCAN", key, start, LAST_ARRAY_INDEX, "LIMIT", "" + count),
        reply -> {
          String index = "";
          for (Object element : Replies.list(reply)) {
            List<String> pair = Replies.texts(element);
            index = pair.get(0);
            value.add(index, pair.get(1));
          }
          if (Replies.list(reply).size() == count && !index.equals(LAST_ARRAY_INDEX)) {
            readElements(Long.toUnsignedString(Long.parseUnsignedLong(index) + 1));
          }
        });
  }

  private void readDocument() {
    ask(List.of("JSON.GET", key), reply -> value.add(Replies.text(reply)));
  }

  /** The size is left out, since it includes an overhead that differs between releases of Redis. */
  private void readFilter(String family) {
    ask(
        List.of(family + ".INFO", key),
        reply -> {
          Map<String, @Nullable Object> fields = Replies.fields(reply);
          long bytes = Long.parseLong(Replies.text(fields.remove("Size")));
          fields.forEach((name, number) -> details.add(name, String.valueOf(number)));
          replyBytes = Math.min(bytes, FILTER_PIECE_BYTES);
          readFilterPiece(family + ".SCANDUMP", "0");
        });
  }

  /** Releases of Redis cut a filter into different multiples of {@link #PIECE_BYTES}. */
  private void readFilterPiece(String verb, String cursor) {
    ask(
        List.of(verb, key, cursor),
        reply -> {
          long next = Long.parseLong(Replies.text(Replies.list(reply).get(0)));
          if (next != 0) {
            String bytes = Replies.text(Replies.list(reply).get(1));
            for (int at = 0; at < bytes.length(); at += PIECE_BYTES) {
              value.add(
                  "" + (next - bytes.length() + at),
                  bytes.substring(at, Math.min(bytes.length(), at + PIECE_BYTES)));
            }
            readFilterPiece(verb, "" + next);
          }
        });
  }

  private void ask(List<String> command, Handler handler) {
    steps.add(new Step(command, handler));
  }

  /** Also fits the number of elements in the next piece to the size of this one. */
  private void askForPiece(List<String> command, Handler handler) {
    ask(
        command,
        reply -> {
          long fitting = (long) pieceElements * PIECE_BYTES / Math.max(1, Replies.size(reply));
          int most = Math.min(MAX_PIECE_ELEMENTS, pieceElements * GROWTH);
          pieceElements = (int) Math.max(1, Math.min(fitting, most));
          handler.accept(reply);
        });
  }
}
