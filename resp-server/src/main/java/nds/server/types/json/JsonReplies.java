package nds.server.types.json;

import java.util.List;
import java.util.function.Consumer;
import nds.engine.text.Numbers;
import nds.engine.types.json.JsonCursor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonPrinter;
import nds.engine.types.json.JsonText;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;

/** The forms in which JSON values go into replies. */
final class JsonReplies {
  /** The values of the FORMAT option. */
  enum Format {
    /** One text for all values. */
    STRING,
    /** One text for each value. */
    STRINGS,
    /** RESP3's own types for numbers, booleans and null, and text for the others. */
    EXPAND1,
    /** RESP3's own types throughout. */
    EXPAND
  }

  private JsonReplies() {}

  /** Reads the value of FORMAT, which may be an expanded form or the command's usual one. */
  static Format parseFormat(Call call, byte[] word, Format usual) {
    if (call.reply().protocol() == 2 && !call.isReplay()) {
      throw CommandError.of("FORMAT argument is not supported on RESP2");
    }
    for (Format format : List.of(usual, Format.EXPAND1, Format.EXPAND)) {
      if (Text.is(word, format.name())) {
        return format;
      }
    }
    throw CommandError.of("wrong reply format");
  }

  static void text(ReplyWriter reply, JsonText text) {
    byte[] whole = text.bytesIfShort();
    if (whole != null) {
      reply.bulk(whole);
    } else {
      reply.bulk(text.length(), text::writeTo);
    }
  }

  static void value(ReplyWriter reply, JsonNode node, Format format, JsonPrinter.Style style) {
    JsonKind kind = node.kind();
    boolean isNative =
        format == Format.EXPAND
            || (format == Format.EXPAND1 && !kind.isContainer() && kind != JsonKind.STRING);
    if (!isNative) {
      text(reply, new JsonText(style, printer -> printer.value(node)));
    } else if (kind == JsonKind.BOOLEAN) {
      reply.bool(node.isTrue());
    } else if (!kind.isContainer()) {
      scalar(reply, node);
    } else {
      if (kind == JsonKind.OBJECT) {
        reply.map(node.size());
      } else {
        reply.array(node.size());
      }
      children(reply, node, child -> value(reply, child, format, style));
    }
  }

  /** Writes a value as JSON.RESP does, where a container is an array that begins with a bracket. */
  static void bracketed(ReplyWriter reply, JsonNode node) {
    if (node.kind() == JsonKind.BOOLEAN) {
      reply.simple(node.isTrue() ? "true" : "false");
    } else if (!node.kind().isContainer()) {
      scalar(reply, node);
    } else {
      boolean isObject = node.kind() == JsonKind.OBJECT;
      reply.array(1 + (isObject ? 2 : 1) * node.size());
      reply.simple(isObject ? "{" : "[");
      children(reply, node, child -> bracketed(reply, child));
    }
  }

  /** Writes a number, a string or null. */
  static void scalar(ReplyWriter reply, JsonNode node) {
    if (node.isLong()) {
      reply.integer(node.asLong());
    } else if (node.kind().isNumber()) {
      reply.doubleDigits(Numbers.formatShortest(node.asDouble()));
    } else if (node.kind() == JsonKind.STRING) {
      reply.bulk(node.size(), node::copyStringTo);
    } else {
      reply.nullBulk();
    }
  }

  /** Writes an array with an element for each value that a path selects. */
  static void eachMatch(Call call, JsonNode root, JsonPath path, Consumer<JsonNode> write) {
    Deferred array = call.reply().defer();
    long[] count = {0};
    new PathSearch(call, root)
        .forEach(
            path,
            node -> {
              write.accept(node);
              count[0]++;
            });
    array.array(count[0]);
  }

  private static void children(ReplyWriter reply, JsonNode node, Consumer<JsonNode> write) {
    for (JsonCursor cursor = node.children(); cursor.next(); ) {
      if (node.kind() == JsonKind.OBJECT) {
        reply.bulk(cursor.name());
      }
      write.accept(cursor.node());
    }
  }
}
