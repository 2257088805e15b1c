package nds.snapshot.rewrite;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.types.json.JsonCursor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonText;

/**
 * Turns a JSON document into small commands. A large value is first stored empty, and is then
 * filled child by child.
 */
final class JsonRewriter {
  private static final int PIECE_BYTES = 32 * 1024;

  private final String key;
  private final Consumer<List<String>> sink;

  JsonRewriter(String key, Consumer<List<String>> sink) {
    this.key = key;
    this.sink = sink;
  }

  void write(String path, JsonNode value) {
    sink.accept(List.of("JSON.SET", key, path, wholeOrEmpty(value)));
    fillIfLarge(path, value);
  }

  private void fillIfLarge(String path, JsonNode value) {
    if (!isLarge(value)) {
      return;
    }
    switch (value.kind()) {
      case STRING -> fillString(path, value.asBytes());
      case ARRAY -> fillArray(path, value);
      default -> {
        for (JsonCursor cursor = value.children(); cursor.next(); ) {
          String name = new String(cursor.name(), ISO_8859_1);
          write(
              path + "[\"" + name.replace("\\", "\\\\").replace("\"", "\\\"") + "\"]",
              cursor.node());
        }
      }
    }
  }

  private void fillArray(String path, JsonNode array) {
    List<String> command = new ArrayList<>();
    long bytes = 0;
    for (JsonCursor cursor = array.children(); cursor.next(); ) {
      JsonNode element = cursor.node();
      if (command.isEmpty()) {
        command.addAll(List.of("JSON.ARRAPPEND", key, path));
      }
      command.add(wholeOrEmpty(element));
      bytes += element.weight() + Long.BYTES;
      if (bytes > PIECE_BYTES || element.position() == array.size() - 1) {
        sink.accept(command);
        command = new ArrayList<>();
        bytes = 0;
        fillIfLarge(path + "[" + element.position() + "]", element);
      }
    }
  }

  private void fillString(String path, byte[] utf8) {
    for (int from = 0, to; from < utf8.length; from = to) {
      to = (int) Math.min((long) from + PIECE_BYTES, utf8.length);
      // A piece must not end within a character.
      while (to < utf8.length && (utf8[to] & 0xc0) == 0x80) {
        to++;
      }
      sink.accept(
          List.of(
              "JSON.STRAPPEND",
              key,
              path,
              text(JsonNode.ofString(Arrays.copyOfRange(utf8, from, to)))));
    }
  }

  private static boolean isLarge(JsonNode value) {
    return value.weight() > PIECE_BYTES;
  }

  private static String wholeOrEmpty(JsonNode value) {
    if (!isLarge(value)) {
      return text(value);
    }
    return value.kind() == JsonKind.STRING ? "\"\"" : value.kind() == JsonKind.ARRAY ? "[]" : "{}";
  }

  private static String text(JsonNode value) {
    return new String(JsonText.of(value).toBytes(), ISO_8859_1);
  }
}
